import zlib from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { replaceContents } from '../../src/fingerprint/replace.js';
import { testContext } from '../support/context.js';
import { build, digest, opened } from './built.js';

/** Changes `from` to `to` in a file and its hashed twin. */
async function replace(site, source, from, to) {
  const paths = [source, site.hashed(source)].filter((path) => site.paths.includes(path));
  const replacements = new Map(paths.map((path) => [path, Buffer.from(site.raw(path).replace(from, to))]));
  return opened(await replaceContents(site.snapshot, replacements, testContext()));
}

function pageWith(value) {
  const code = `import "./config.js";go("${value}")`;
  return `<meta http-equiv=content-security-policy content="script-src '${digest('sha256', code)}'">
    <script type=module>${code}</script><script type=module src="/docs/js/main.js"></script><img src=a.png>`;
}

const SITE = {
  'index.html': pageWith('PAGE'),
  'js/main.js': `import "../config.js";${'run();'.repeat(50)}`,
  'config.js': 'export default "OLD"',
  'a.png': 'a',
};

describe.each([
  {},
  { originals: false },
  { mode: 'query' },
  { sri: true, precompress: true },
  { sri: true, mode: 'query', assetUrl: 'https://cdn.example/x' },
])('with %j', (given) => {
  const options = { ...given, base: '/docs/' };

  test('the result is what a build of the changed source gives', async () => {
    const changed = await replace(await build(SITE, options), 'config.js', 'OLD', 'A NEW ONE');
    const fresh = await build({ ...SITE, 'config.js': 'export default "A NEW ONE"' }, options);
    expect(changed.bytes).toEqual(fresh.bytes);
    const facts = ({ snapshot }) => [...snapshot.files.values()].map(({ content: _content, ...entry }) => entry);
    expect(facts(changed)).toEqual(facts(fresh));
  });

  test('inline code that is changed is still allowed', async () => {
    const changed = await replace(await build(SITE, options), 'index.html', 'PAGE', 'OTHER');
    expect(changed.bytes).toEqual((await build({ ...SITE, 'index.html': pageWith('OTHER') }, options)).bytes);
  });

  test('a cycle gets new URLs that lead to each other', async () => {
    const site = await build({ ...SITE, 'config.js': 'import "./js/main.js";"OLD"' }, options);
    const [one, two] = [await replace(site, 'config.js', 'OLD', 'ONE'), await replace(site, 'config.js', 'OLD', 'TWO')];
    const tokens = ({ bytes }, name) => {
      const texts = Object.entries(bytes).flatMap(([path, text]) => (/\.(br|gz)$/.test(path) ? [] : [path, text]));
      return new Set(texts.join().match(new RegExp(`(?<=${name}(\\.js\\?hash=|\\.))[0-9a-f]{10}`, 'g')));
    };
    for (const name of ['config', 'main']) {
      const found = [site, one, two].flatMap((version) => [...tokens(version, name)]);
      expect([found.length, new Set(found).size]).toEqual([3, 3]);
    }
  });
});

test("a bundler's chunk is renamed in imports, chunk tables, maps and compressed copies", async () => {
  const chunk = 'api("OLD");import("./index-B7x_q9Zk.js")\n//# sourceMappingURL=lazy.ab12cd34.js.map';
  const site = await build({
    'index.html': '<script src="/index-B7x_q9Zk.js"></script><script src=other-Zx81mDq3.js></script>',
    'index-B7x_q9Zk.js': 'load(id+"."+{lazy:"ab12cd34"}[id]+".js")',
    'lazy.ab12cd34.js': chunk,
    'lazy.ab12cd34.js.map': '{}',
    'lazy.ab12cd34.js.gz': zlib.gzipSync(chunk),
    'other-Zx81mDq3.js': '',
  });
  const changed = await replace(site, 'lazy.ab12cd34.js', 'OLD', 'NEW');
  const entry = /index-\w{8}\.js/.exec(changed.raw('index.html'))[0];
  const lazy = `lazy.${/lazy:"(\w+)"/.exec(changed.raw(entry))[1]}.js`;
  expect(changed.raw(lazy)).toBe(`api("NEW");import("./${entry}")\n//# sourceMappingURL=${lazy}.map`);
  expect(zlib.gunzipSync(changed.bytes[`${lazy}.gz`]).toString()).toBe(changed.raw(lazy));
  expect(changed.paths.filter((path) => site.paths.includes(path))).toEqual(['index.html', 'other-Zx81mDq3.js']);
  expect(changed.paths).toContain(`${lazy}.map`);
});

test('a hash that reads as a word is replaced only in its name', async () => {
  const files = { 'index.html': '<script src=app-DarkMode.js></script>DarkMode', 'app-DarkMode.js': '"OLD"' };
  const changed = await replace(await build(files, { hashed: ['*.js'] }), 'app-DarkMode.js', 'OLD', 'NEW');
  expect(changed.paths[0]).toMatch(/^app-(?!DarkMode)\w{8}\.js$/);
  expect(changed.raw('index.html')).toBe(`<script src=${changed.paths[0]}></script>DarkMode`);
});

test('a hash that a loader cuts to length is replaced there too', async () => {
  const site = await build({
    'index.html': '<script src=main.ab12cd34.js></script>',
    'main.ab12cd34.js': 'load(id + "." + "ab12cd34ef567890".slice(0, 8) + ".js")',
    'lazy.ab12cd34.js': '"OLD"',
  });
  const changed = await replace(site, 'lazy.ab12cd34.js', 'OLD', 'NEW');
  const token = /main\.(\w+)/.exec(changed.raw('index.html'))[1];
  expect(changed.raw(`main.${token}.js`)).toContain(`"${token}ef567890"`);
  expect([changed.raw(`lazy.${token}.js`), token === 'ab12cd34']).toEqual(['"NEW"', false]);
});

test.each([
  ['_next/static/build/_ssgManifest.js', 'no hash can be told in its name'],
  ['main.ab12cd34.js', 'no other file holds its hash'],
])('%s cannot be renamed safely, and is refused', async (path, cause) => {
  const site = await build({ [path]: '"OLD"', 'index.html': '' });
  await expect(replace(site, path, 'OLD', 'NEW')).rejects.toThrow(cause);
});

test('the same bytes change nothing', async () => {
  const site = await build(SITE);
  expect((await replace(site, 'config.js', 'OLD', 'OLD')).snapshot).toBe(site.snapshot);
});
