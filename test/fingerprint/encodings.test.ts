import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { build, masked } from './built.js';

const latin1 = (text) => Buffer.from(text, 'latin1');
const utf16 = (text) => Buffer.from(text, 'utf16le');
const PAGE = '<p>é 😀\r\n<img alt="é" src="café.png"><style>a{b:url(café.png)}</style>';

test.each([
  ['UTF-8', (text) => Buffer.from(text)],
  ['UTF-8 with a mark', (text) => Buffer.from(`\ufeff${text}`)],
  ['UTF-16LE', (text) => utf16(`\ufeff${text}`)],
  ['UTF-16LE without a mark', utf16],
  ['UTF-16BE', (text) => utf16(`\ufeff${text}`).swap16()],
  ['Latin-1', latin1],
  ['declared Latin-1', (text) => latin1(`<meta charset=iso-8859-1>${text}`)],
  ['UTF-8 with stray bytes', (text) => Buffer.concat([latin1('<meta charset=utf-8>\xff\xe2\x82'), Buffer.from(text)])],
])('in %s, only the hash is added', async (_name, encode) => {
  const site = await build({ 'i.html': encode(PAGE), 'café.png': 'x' });
  expect(site.bytes['i.html']).toEqual(encode(PAGE.replaceAll('café.png', site.hashed('café.png'))));
});

// 表 ends in the byte of a backslash, and in ISO-2022-JP あ ends in that of a quote.
const TABLE = '\x95\x5c';
test.each([
  ['表.png', 'i.css', `@charset "shift_jis";a{content:"${TABLE}";b:url("${TABLE}.H.png")}`],
  ['表.png', 'i.html', `<meta charset="Shift_JIS"><p>${TABLE}<img src="${TABLE}.H.png">`],
  ['あ.png', 'i.html', '<meta charset="iso-2022-jp"><img alt="\x1b$B$"\x1b(B" src="\x1b$B$"\x1b(B.H.png">'],
  ['€.png', 'i.html', '<img src="\x80.H.png">'],
])('%s is found in a legacy %s', async (image, path, expected) => {
  const site = await build({ [path]: latin1(expected.replace('.H', '')), [image]: 'x' });
  expect(masked(site.bytes[path].toString('latin1'))).toBe(expected);
});

test('a script that names no encoding is read as its page is', async () => {
  const script = `a("${TABLE}");import("./b.H.js")`;
  const page = '<meta charset=shift_jis><script src=a.js></script>';
  const site = await build({ 'i.html': page, 'a.js': latin1(script.replace('.H', '')), 'b.js': '' });
  expect(masked(site.bytes['a.js'].toString('latin1'))).toBe(script);
});

test('a compressed SVG is not taken for text', async () => {
  const image = gzipSync('<svg><image href="a.png"/></svg>', { level: 0 });
  expect((await build({ 'a.svgz': image, 'a.png': '' })).bytes['a.svgz']).toEqual(image);
});

test('an image that happens to hold a name is untouched', async () => {
  const image = latin1('\x89PNG\r\n url(a.css) "a.css"');
  const site = await build({ 'a.png': image, 'a.css': '' });
  expect(site.bytes[site.hashed('a.png')]).toEqual(image);
});
