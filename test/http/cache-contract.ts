import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { gate, serving } from '../support/http.js';

export const user = (request) => request.headers['x-user'];
export const as = (name, headers) => ({ 'X-User': name, ...headers });
export const holding = ({ headers }) => ({ 'If-None-Match': headers.etag });

/** Instances of one application over one set of data, each with its own cache. */
export async function application(caches, policy = {}) {
  const state = { value: 1, reads: 0, pause: undefined };
  const handler = async (request, response) => {
    if (request.method !== 'GET') {
      await sleep(5);
      state.value++;
      return response.writeHead(204).end();
    }
    state.reads++;
    const body = `${state.value} for ${user(request)}`;
    await state.pause?.();
    response.end(body);
  };
  const instance = (cache) => {
    const route = cache.route(typeof policy === 'function' ? policy(state) : policy);
    return serving((request, response) => route(request, response, () => handler(request, response)));
  };
  const [a, b] = await Promise.all(caches.map(instance));
  return { state, a, b, caches };
}

/** What every place for validators must do. `makeCaches(options)` gives two caches that share theirs. */
export function cacheContract(makeCaches) {
  const start = async (policy) => application(await makeCaches({ user }), policy);

  test('a known validator gives 304 without the handler, on any instance', async () => {
    const { state, a, b } = await start();
    const first = await a.get('/points', as('u1'));
    const second = await b.get('/points', as('u1', holding(first)));
    expect(second).toMatchObject({
      status: 304,
      headers: { etag: first.headers.etag, 'cache-control': 'private, no-cache' },
    });
    expect(state.reads).toBe(1);
  });

  test('validators do not cross between users, queries or hosts', async () => {
    const { state, a, b } = await start();
    const held = holding(await a.get('/points', as('u1')));
    expect((await b.get('/points', as('u2', held))).text).toBe('1 for u2');
    state.value++;
    expect((await b.get('/points?page=2', as('u1', held))).status).toBe(200);
    expect((await b.get('/points', as('u1', { ...held, Host: 'other.test' }))).status).toBe(200);
  });

  test('a write invalidates its path for every user, query and spelling', async () => {
    const { a, b } = await start();
    const held = holding(await a.get('/points?page=2', as('u1')));
    await b.put('/P%6Fints/', as('u2'));
    expect((await a.get('/points?page=2', as('u1', held))).text).toBe('2 for u1');
  });

  test('a write invalidates related URLs and tags, and nothing else', async () => {
    const tags = (request) => [`of:${request.url}`, '{odd} tag'];
    const { a, b } = await start({ tags, invalidates: { urls: ['/points'], tags: ['of:/offers'] } });
    const paths = ['/points', '/offers', '/other'];
    const held = await Promise.all(paths.map((path) => a.get(path, as('u1'))));
    await b.post('/purchases', as('u1'));
    const again = await Promise.all(paths.map((path, index) => a.get(path, as('u1', holding(held[index])))));
    expect(again.map(({ status }) => status)).toEqual([200, 200, 304]);
  });

  test('a read that raced with an invalidation is not remembered', async () => {
    const { state, a, caches } = await start({ tags: ['all'] });
    for (const what of [{ urls: ['/points'] }, { tags: ['all'] }]) {
      const [reached, release] = [gate(), gate()];
      state.pause = () => reached.open() ?? release.opened;
      const slow = a.get('/points', as('u1'));
      await reached.opened;
      state.value++;
      await caches[1].invalidate(what);
      release.open();
      expect((await a.get('/points', as('u1', holding(await slow)))).text).toBe(`${state.value} for u1`);
    }
  });

  test('a validator lapses', async () => {
    const { state, a } = await start({ remember: 0.05 });
    const held = holding(await a.get('/points', as('u1')));
    state.value++;
    await sleep(80);
    expect((await a.get('/points', as('u1', held))).status).toBe(200);
  });

  test.each([
    ['the body', {}],
    ['a version', (state) => ({ version: async () => state.value })],
  ])('of simultaneous writes with one ETag from %s, one passes', async (_, policy) => {
    const { state, a, b } = await start(policy);
    const condition = as('u1', { 'If-Match': (await a.get('/points', as('u1'))).headers.etag });
    const answers = await Promise.all([a, b, a, b, a, b].map((instance) => instance.put('/points', condition)));
    expect(answers.map(({ status }) => status).sort()).toEqual([204, 412, 412, 412, 412, 412]);
    expect(state.value).toBe(2);
  });
}
