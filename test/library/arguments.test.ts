import { afterEach, expect, it, vi } from 'vitest';
import { createCache, serveStatic } from '../../src/http/index.js';
import * as library from '../../src/index.js';
import { readTree, scratch } from '../support/files.js';

const shipmark = { ...library };
// Nothing listens on port 1, and every call here is refused before it connects.
const HOST = 'ssh://127.0.0.1:1/opt/app';
const refusal = (message) => ({ name: 'UsageError', message: expect.stringContaining(message) });

const ARGUMENTS = {
  build: ['dist', 'out'],
  bundle: ['dist', 'out.tar.gz'],
  check: ['dist'],
  deploy: ['dist', './www'],
  diff: ['./a', './b'],
  exec: [HOST, ['true']],
  hosting: ['nginx', './www'],
  logs: [HOST],
  previews: [],
  prune: ['./www'],
  push: ['dist', HOST],
  releases: ['./www'],
  remove: [HOST],
  restart: [HOST],
  rollback: ['./www'],
  serve: ['dist'],
  status: [HOST],
  sync: ['./a', './b'],
  unlock: ['./www'],
  verify: ['./www'],
};

afterEach(() => vi.restoreAllMocks());

it.each(Object.entries(ARGUMENTS))(
  '%s refuses each argument that is missing or of a wrong type',
  async (name, args) => {
    for (const at of args.keys()) {
      for (const wrong of [undefined, null, 7, { out: 'a' }, [7]]) {
        await expect(shipmark[name](...args.with(at, wrong))).rejects.toMatchObject(refusal('The argument `'));
      }
    }
    for (const wrong of ['text', 7, ['a'], () => {}]) {
      await expect(shipmark[name](...args, wrong)).rejects.toMatchObject(refusal('`options` must be a set of keys'));
    }
  },
);

it('names the argument, and how the function is called', async () => {
  const hint = 'Write build(source, out, options).';
  await expect(shipmark.build('dist')).rejects.toMatchObject({ message: 'The argument `out` is missing.', hint });
  await expect(shipmark.init({ ci: 'auto' })).rejects.toMatchObject(refusal('`source` must be text'));
  await expect(shipmark.status([])).rejects.toMatchObject(refusal('`hosts`: needs at least one'));
});

it.each([
  ['releases', { signal: new AbortController() }, 'signal: must be an AbortSignal'],
  ['releases', { onWarning: true }, 'onWarning: must be a function'],
  ['releases', { onProgress: 'bar' }, 'onProgress: must be a function'],
  ['releases', { env: 'production' }, 'env must be a set of keys'],
  ['push', { processEnv: 1 }, 'processEnv must be a set of keys'],
  ['exec', { input: 1 }, 'input: must be text or bytes'],
  ['logs', { onEntry: [] }, 'onEntry: must be a function'],
  ['remove', { site: true, deleteData: true }, 'remove takes one of'],
  ['remove', { site: true, preview: 'a' }, 'remove takes one of'],
  ['remove', { skip: 'uploads' }, '--skip cannot apply'],
])('%s refuses %j', async (name, options, message) => {
  await expect(shipmark[name](...ARGUMENTS[name], options)).rejects.toMatchObject(refusal(message));
});

it("takes null for options that are absent, and the process's own environment", async () => {
  const to = scratch();
  await shipmark.deploy(scratch({ 'index.html': 'a' }), to, null);
  await shipmark.deploy(scratch({ 'index.html': 'b' }), to, { env: null, signal: null, onWarning: null });
  expect(await shipmark.releases(to, { env: process.env })).toHaveLength(2);
  expect(readTree(to)).toEqual({ 'index.html': 'b' });
});

it.each([[undefined], [{}], [{ assetMap: { a: 1 } }], [{ assetMap: {}, base: 1 }]])(
  'loadAssets refuses %j',
  (options) => {
    expect(() => shipmark.loadAssets(options)).toThrow(shipmark.UsageError);
  },
);

it('refuses the URL of no path', () => {
  expect(() => shipmark.loadAssets({ assetMap: {} }).url()).toThrow('must be text');
});

it('tells the process of an option without effect, unless the call listens', async () => {
  const emitted = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const source = scratch({ 'index.html': '<img src=gone.png>' });
  await shipmark.build(source, scratch(), { skip: 'a', onWarning() {} });
  await shipmark.build(source, scratch(), { skip: 'a' });
  await shipmark.deploy(source, `${scratch()}/site.zip`, { message: 'a' });
  expect(emitted.mock.calls.map(([message]) => message)).toEqual([
    'build has no use for `skip`.',
    expect.stringContaining('It has no use for `message`.'),
  ]);
});

it.each([
  [() => serveStatic(7), 'the path of a folder'],
  [() => serveStatic('www', null), 'must be an object'],
  [() => serveStatic('www', { base: 1 }), '`base` must be text'],
  [() => serveStatic('www', { redirects: {} }), 'must be lists'],
  [() => createCache(null), 'must be an object'],
  [() => createCache().route(null), 'must be an object'],
  [() => createCache().invalidate(), 'Say what to invalidate'],
])('shipmark/http refuses %s', async (call, message) => {
  await expect(async () => call()).rejects.toMatchObject(refusal(message));
});

it('refuses options that were not awaited', async () => {
  await expect(shipmark.deploy('dist', './www', Promise.resolve({ skip: 'a' }))).rejects.toMatchObject(
    refusal('await'),
  );
});
