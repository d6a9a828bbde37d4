import { randomUUID } from 'node:crypto';
import { Cluster, Redis } from 'ioredis';
import { createClient, createCluster } from 'redis';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { createCache } from '../../src/http/index.js';
import { application, as, cacheContract, holding, user } from '../http/cache-contract.js';
import { exampleIn, runProgram } from '../support/examples.js';
import { eventually } from '../support/http.js';
import { startRedis, startRedisCluster } from '../support/redis.js';

const servers = {};
beforeAll(async () => {
  servers.single = [await startRedis()];
  servers.cluster = await startRedisCluster();
});
afterAll(() => Promise.all(Object.values(servers).flatMap((nodes) => nodes.map((node) => node.stop()))));

const host = '127.0.0.1';
const url = ({ port }) => `redis://${host}:${port}`;

describe.each([
  ['ioredis', 'single', ([node]) => new Redis(url(node), { lazyConnect: true })],
  ['ioredis', 'cluster', ([{ port }]) => new Cluster([{ host, port }], { lazyConnect: true })],
  ['node-redis', 'single', ([node]) => createClient({ url: url(node) })],
  ['node-redis', 'cluster', (nodes) => createCluster({ rootNodes: nodes.map((node) => ({ url: url(node) })) })],
])('%s, %s', (_, kind, makeClient) => {
  function makeCaches(options) {
    const shared = { prefix: `${randomUUID()}:`, timeout: 30, ...options };
    const connected = async () => {
      const redis = makeClient(servers[kind]).on('error', () => {});
      await redis.connect();
      onTestFinished(() => (redis.destroy ? redis.destroy() : redis.disconnect()));
      return createCache({ redis, ...shared });
    };
    return Promise.all([connected(), connected()]);
  }
  const everyNode = (act) => Promise.all(servers[kind].map(act));

  /** Waits until `instance` answers from what `source` remembered. */
  const remembered = (state, source, instance, path) =>
    eventually(async () => {
      const held = as('u1', holding(await source.get(path, as('u1'))));
      const { reads } = state;
      expect([(await instance.get(path, held)).status, state.reads]).toEqual([304, reads]);
      return held;
    });

  cacheContract(makeCaches);

  test('keys spread over the nodes, expire, and give away nothing', async () => {
    const prefix = `${randomUUID()}:`;
    const { a } = await application(await makeCaches({ user, prefix }), { tags: ['secret-tag'] });
    for (let page = 0; page < 20; page++) await a.get(`/secret-${page}`, as('secret-user', { Cookie: 'secret' }));
    await everyNode(async (node) => {
      for (const key of (await node.cli('keys', `${prefix}*`)).split('\n')) {
        expect(key).toMatch(/:\{[\w-]{22}\}:(stamp|v1:[\w-]{22})$/);
        expect(Number(await node.cli('ttl', key))).toBeGreaterThan(0);
        expect(await node.cli('get', key)).not.toContain('secret');
      }
    });
  });

  test.each([
    ['is stopped', (node) => node.stop(), (node) => node.restart()],
    ['hangs', (node) => node.signal('SIGSTOP'), (node) => node.signal('SIGCONT')],
  ])('while Redis %s requests run uncached, and it hears of their writes afterwards', async (_, fail, recover) => {
    const errors = [];
    const caches = await makeCaches({ user, timeout: 0.5, onError: (error) => errors.push(error.message) });
    const { state, a, b } = await application(caches);
    const versioned = await application(caches, (own) => ({ version: () => own.value }));
    const held = await remembered(state, a, b, '/points');

    await everyNode(fail);
    try {
      const { reads } = state;
      expect([(await a.get('/points', held)).status, state.reads]).toEqual([304, reads + 1]);
      expect((await a.put('/points', as('u1', { 'If-Match': held['If-None-Match'] }))).status).toBe(503);
      expect((await a.put('/points', as('u1'))).status).toBe(204);
      expect((await a.get('/points', held)).text).toBe('2 for u1');
      const condition = as('u1', { 'If-Match': (await versioned.a.get('/note', as('u1'))).headers.etag });
      const writes = await Promise.all([1, 2].map(() => versioned.a.put('/note', condition)));
      expect(writes.map(({ status }) => status).sort()).toEqual([204, 412]);
      expect(errors[0]).toContain('requests run uncached');
    } finally {
      await everyNode(recover);
    }

    await remembered(state, a, b, '/other');
    await eventually(async () => expect((await b.get('/points', held)).text).toBe('2 for u1'));
    await eventually(() =>
      everyNode(async (node) => expect(await node.cli('cluster', 'info')).not.toContain('fail\r')),
    );
  });
});

test("the manual's Express example keeps its validators on a cluster", async () => {
  const onCluster = exampleIn('docs/http.md', 'ioredis').replace('7000', servers.cluster[0].port);
  const { get } = await runProgram(
    exampleIn('docs/http.md', '/api/purchases').replace(/^const cache = .*?\);$/ms, onCluster),
  );
  await eventually(async () => {
    await get('/api/points', { Authorization: 'Bearer one' });
    const keys = await Promise.all(servers.cluster.map((node) => node.cli('keys', 'shop:*')));
    expect(keys.join()).toContain(':v1:');
  });
});

test('with one node of a cluster down, every request is answered, and none from before a write', async () => {
  const nodes = await startRedisCluster();
  onTestFinished(() => Promise.all(nodes.map((node) => node.stop())));
  const redis = new Cluster([{ host, port: nodes[0].port }], { lazyConnect: true }).on('error', () => {});
  await redis.connect();
  onTestFinished(() => redis.disconnect());
  const cache = createCache({ redis, user, timeout: 0.3, onError: () => {} });
  const { state, a } = await application([cache, cache]);
  const paths = Array.from({ length: 12 }, (_, page) => `/page-${page}`);
  const held = [];
  for (const path of paths) held.push(as('u1', holding(await a.get(path, as('u1')))));
  await nodes[2].stop();
  for (const [index, path] of paths.entries()) {
    expect((await a.put(path, as('u1'))).status).toBe(204);
    expect(await a.get(path, held[index])).toMatchObject({ status: 200, text: `${state.value} for u1` });
  }
});
