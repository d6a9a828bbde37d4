import zlib from 'node:zlib';
import { encode } from '@jridgewell/sourcemap-codec';
import { AnyMap, originalPositionFor } from '@jridgewell/trace-mapping';
import { describe, expect, test } from 'vitest';
import { build, digest, masked } from './built.js';

const SHEET = 'a{b:url(i.png)}';
const FILES = { 'a.css': SHEET, 'i.png': 'i', 'a.js': 'a()' };
const policy = (...hashes) =>
  `<meta http-equiv="Content-Security-Policy" content="default-src ${hashes.map((hash) => `'${hash}'`).join(' ')}">`;

describe('integrity', () => {
  const link = (bytes, href) =>
    `<link integrity="${digest('sha256', bytes)} ${digest('sha512', bytes)}" rel=stylesheet href=${href}>`;

  test.each([{}, { keepNames: ['a.css'] }])('is recomputed with the same algorithms, given %j', async (options) => {
    const site = await build({ ...FILES, 'i.html': link(SHEET, 'a.css') }, options);
    expect(site.raw('i.html')).toBe(link(site.bytes['a.css'], site.hashed('a.css') ?? 'a.css'));
  });

  test('that was wrong stays wrong, with a warning', async () => {
    const site = await build({ ...FILES, 'i.html': link('other', 'a.css') });
    expect(site.text('i.html')).toBe(link('other', 'a.H.css'));
    expect(site.warnings[0].message).toContain('does not match a.css');
  });

  test('is added on request, with crossorigin for a CDN', async () => {
    const files = {
      ...FILES,
      'i.html': '<script src=a.js defer></script><link rel=stylesheet href="a.css"/><img src=i.png>',
    };
    const site = await build(files, { sri: true });
    const [script, sheet] = ['a.js', 'a.css'].map((path) => `integrity="${digest('sha384', site.bytes[path])}"`);
    expect(site.text('i.html')).toBe(
      `<script src=a.H.js ${script} defer></script><link rel=stylesheet href="a.H.css" ${sheet}/><img src=i.H.png>`,
    );
    const moved = await build(files, { sri: true, assetUrl: '//cdn.example' });
    expect(moved.text('i.html')).toContain(`<script src=//cdn.example/a.H.js ${script} crossorigin="anonymous" defer>`);
  });

  test('in an import map follows its module', async () => {
    const map = (url, bytes) => `<script type=importmap>{"integrity":{"${url}":"${digest('sha384', bytes)}"}}</script>`;
    const site = await build({ ...FILES, 'm.js': 'import "./a.js"', 'i.html': map('/m.js', 'import "./a.js"') });
    expect(site.raw('i.html')).toBe(map(`/${site.hashed('m.js')}`, site.bytes['m.js']));
  });

  test('in a script keeps the bytes that it checks', async () => {
    const site = await build({ ...FILES, 'load.js': `load("a.css", "${digest('sha384', SHEET)}")` });
    expect(site.raw('a.css')).toBe(SHEET);
  });
});

describe('a Content-Security-Policy', () => {
  const page = (script, image) => {
    const [code, style] = [`// é\nimport("./${script}")`, `b:url("${image}")`];
    const meta = policy(digest('sha256', code), digest('sha384', style), digest('sha256', 'same()'));
    return `${meta}<script>${code.replace('\n', '\r\n')}</script><script>same()</script><p style="${style.replaceAll('"', '&quot;')}">`;
  };

  test('in a meta still allows its inline code', async () => {
    const site = await build({ ...FILES, 'i.html': page('a.js', 'i.png') });
    expect(site.raw('i.html')).toBe(page(site.hashed('a.js'), site.hashed('i.png')));
  });

  test('that allows a file by its URL keeps that name', async () => {
    const page =
      '<meta http-equiv=content-security-policy content="script-src example.com/a.js"><script src=a.js></script>';
    expect((await build({ ...FILES, 'i.html': page })).raw('i.html')).toBe(page);
  });

  test('in a headers file gets a warning with the new hash', async () => {
    const headers = `/*\n  Content-Security-Policy: style-src '${digest('sha256', SHEET)}'`;
    const site = await build({ ...FILES, 'i.html': `<style>${SHEET}</style>`, _headers: headers });
    const hint = expect.stringContaining(digest('sha256', site.bytes['a.css']));
    expect(site.warnings).toMatchObject([{ file: '_headers', line: 2, hint }]);
  });
});

describe('a source map', () => {
  const CODE = '/*é😀*/import"./a.js";import"./a.js";token()';
  const AT = CODE.indexOf('token');
  const plain = (column) => ({
    version: 3,
    sources: ['s.ts'],
    names: [],
    mappings: encode([
      [
        [0, 0, 0, 0],
        [column, 0, 6, 7],
      ],
    ]),
  });
  const sectioned = { version: 3, sections: [{ offset: { line: 0, column: 22 }, map: plain(AT - 22) }] };
  const withMap = (map) => ({
    ...FILES,
    'm.js': `${CODE}\n//# sourceMappingURL=m.js.map`,
    'm.js.map': JSON.stringify(map),
  });
  const expectTrue = (code, map) => {
    const at = (column) => originalPositionFor(new AnyMap(map), { line: 1, column });
    expect([at(code.indexOf('token') - 1).line, at(code.indexOf('token')).line]).toEqual([1, 7]);
  };

  test.each([
    [plain(AT), {}],
    [plain(AT), { assetUrl: 'https://cdn.example' }],
    [sectioned, {}],
  ])('still points at its token', async (map, options) => {
    const site = await build(withMap(map), options);
    expect(site.text('m.js')).toMatch(/m\.H\.js\.map$/);
    expectTrue(site.raw('m.js'), site.raw(site.hashed('m.js.map')));
  });

  test('inside its file does too', async () => {
    const url = `data:application/json;base64,${btoa(JSON.stringify(plain(AT)))}`;
    const code = (await build({ ...FILES, 'm.js': `${CODE}\n//# sourceMappingURL=${url}\n` })).raw('m.js');
    expectTrue(code, atob(code.split('base64,')[1]));
  });

  test('that is edited renames its file', async () => {
    const [one, two] = [await build(withMap(plain(AT))), await build(withMap({ ...plain(AT), file: 'm.js' }))];
    expect(one.hashed('m.js')).not.toBe(two.hashed('m.js'));
  });

  test('that is damaged gets a warning', async () => {
    expect((await build(withMap('oops'))).warnings[0].message).toContain('because it is not valid');
  });
});

describe('compressed copies', () => {
  const sheet = SHEET.repeat(40);

  test('are added where they are smaller', async () => {
    const site = await build({ ...FILES, 'a.css': sheet, 'i.png': sheet }, { precompress: true });
    const copies = site.paths.filter((path) => /\.(br|gz)$/.test(path));
    expect(copies.map(masked).sort()).toEqual(['a.H.css.br', 'a.H.css.gz', 'a.css.br', 'a.css.gz']);
    for (const path of copies) {
      const unpack = path.endsWith('br') ? zlib.brotliDecompressSync : zlib.gunzipSync;
      expect(unpack(site.bytes[path])).toEqual(site.bytes['a.css']);
      expect(site.snapshot.files.get(path).source).toBe('a.css');
    }
  });

  test('that came with the site follow their file, and namesakes are left', async () => {
    const site = await build({ ...FILES, 'a.css.gz': zlib.gzipSync(SHEET), 'a.js.gz': 'something else' });
    for (const path of ['a.css', site.hashed('a.css')]) {
      expect(zlib.gunzipSync(site.bytes[`${path}.gz`])).toEqual(site.bytes['a.css']);
    }
    expect([site.raw('a.js.gz'), site.bytes[`${site.hashed('a.js')}.gz`]]).toEqual(['something else', undefined]);
  });
});
