import fs from 'node:fs';
import { availableParallelism } from 'node:os';
import { describe, expect, it, vi } from 'vitest';
import { sha256 } from '../../src/model/content.js';
import { contentTypeOf } from '../../src/model/content-type.js';
import { describeBytes } from '../../src/model/describe.js';
import { matchGlobs } from '../../src/model/globs.js';
import { applyHeaderRules } from '../../src/model/header-rules.js';
import { readPlainFolder } from '../../src/source/folder.js';
import { hashFiles } from '../../src/source/hash-files.js';
import { parseLocation } from '../../src/stores/parse-location.js';
import { testContext } from '../support/context.js';
import { scratch } from '../support/files.js';

async function read(folder, options = {}) {
  const context = testContext();
  const snapshot = await readPlainFolder(parseLocation(folder), options, context);
  return {
    snapshot,
    paths: [...snapshot.files.keys()],
    warnings: context.warnings.map(({ message }) => message).join('\n'),
  };
}

// The same shares on any machine.
vi.mock('node:os', async (original) => ({ ...(await original()), availableParallelism: () => 4 }));

describe('a source folder', () => {
  it('gives its files but not what looks private, unless that is included', async () => {
    const names = [
      '.env',
      'api/.env.local',
      '.git/config',
      '.DS_Store',
      'shipmark.yaml',
      '.well-known/a',
      '.nojekyll',
      'environment.js',
      '[id]/a (1).map',
    ];
    const folder = scratch(Object.fromEntries(names.map((name) => [name, ''])));
    const found = await read(folder);
    expect(found.paths).toEqual(['.nojekyll', '.well-known/a', '[id]/a (1).map', 'environment.js']);
    expect(found.warnings).toContain('.env, .git/, api/.env.local, shipmark.yaml');
    expect((await read(folder, { include: ['/.env'], exclude: ['*.map', '.well-known'] })).paths).toEqual([
      '.env',
      '.nojekyll',
      'environment.js',
    ]);
  });

  it('follows links that stay inside, and those that leave only when told', async () => {
    const outside = scratch({ 'lib/jquery.js': '', 'lib/.env': '', 'one.js': '', '.ssh/key': '' });
    const folder = scratch({ 'v1/a.html': '', '.env': '' });
    const links = {
      latest: 'v1',
      'v1/up': '..',
      broken: 'none',
      self: 'self',
      'env.txt': '.env',
      lib: `${outside}/lib`,
      'one.js': `${outside}/one.js`,
      key: `${outside}/.ssh/key`,
    };
    for (const [name, target] of Object.entries(links)) fs.symlinkSync(target, `${folder}/${name}`);

    const skipped = await read(folder);
    expect(skipped.paths).toEqual(['latest/a.html', 'v1/a.html']);
    for (const name of ['v1/up', 'broken', 'self', 'env.txt', 'lib ->', 'one.js ->'])
      expect(skipped.warnings).toContain(name);
    expect((await read(folder, { links: 'follow' })).paths).toEqual([
      'latest/a.html',
      'lib/jquery.js',
      'one.js',
      'v1/a.html',
    ]);
    await expect(read(folder, { links: 'error' })).rejects.toThrow('Links leave the source folder');
  });

  it('says so when a name cannot be published', async () => {
    const folder = scratch({ 'a\nb': '', 'c\\d': '', ok: '' });
    fs.writeFileSync(Buffer.from(`${folder}/caf\xe9`, 'latin1'), '');
    const { paths, warnings } = await read(folder);
    expect(paths).toEqual(['ok']);
    for (const reason of ['line break', 'backslash', 'not UTF-8']) expect(warnings).toContain(reason);
  });

  it.each([true, false])('is read alike by the threads that many files get, with hold %s', async (hold) => {
    const names = Array.from({ length: 4100 }, (_, i) => `${i % 9}/é${i}.${['html', 'css', 'png'][i % 3]}`);
    const written = {
      ...Object.fromEntries(names.map((name) => [name, Buffer.from(name)])),
      '8/large.bin': Buffer.alloc(9_000_000),
      '8/old.txt': Buffer.from([0xe9]),
    };
    const folder = parseLocation(scratch(written));
    const { files } = await readPlainFolder(folder, {}, testContext(), { hold });
    expect(files.size).toBe(4102);
    for (const { content, ...entry } of files.values()) {
      const bytes = written[entry.path];
      expect({ ...entry, content }).toEqual(describeBytes(entry.path, content, bytes));
      expect((await content.read()).equals(bytes)).toBe(true);
    }

    const many = Array(4000).fill({ path: 'old.txt', file: `${folder.path}/8/old.txt` });
    const hashing = hashFiles(many, hold ? 40_000 : 0, testContext().signal);
    const expected = {
      hash: sha256(written['8/old.txt']),
      size: 1,
      contentType: 'text/plain',
      bytes: hold ? written['8/old.txt'] : undefined,
    };
    // While this thread is busy, the others take its files.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2000);
    const hashed = await hashing;
    expect(hashed).toEqual(Array(4000).fill(expected));
    if (hold) expect(new Set(hashed.map(({ bytes }) => bytes.buffer)).size > 1).toBe(availableParallelism() > 1);
  });

  it('checks the whole of a large text before claiming a charset', async () => {
    const text = Buffer.from('é'.repeat(4_500_000));
    const { snapshot } = await read(
      scratch({
        'good.txt': Buffer.concat([Buffer.from('a'), text]),
        'bad.txt': Buffer.concat([text, Buffer.from([0xe9])]),
      }),
    );
    expect([...snapshot.files.values()].map(({ headers }) => headers.contentType)).toEqual([
      'text/plain',
      'text/plain; charset=utf-8',
    ]);
  });
});

it.each([
  ['a.html', '<p>café', 'text/html; charset=utf-8'],
  ['a.HTML', '<meta charset="UTF-8">', 'text/html; charset=utf-8'],
  ['a.html', '<meta http-equiv="Content-Type" content="text/html; charset=Shift_JIS">', 'text/html'],
  ['a.html', '<!-- <meta charset=latin1> -->', 'text/html; charset=utf-8'],
  ['a.html', Buffer.from('café', 'latin1'), 'text/html'],
  ['a.txt', Buffer.from('plain', 'utf16le'), 'text/plain'],
  ['a.css', '@charset "iso-8859-1";', 'text/css'],
  ['about', '<!DOCTYPE html>', 'text/html; charset=utf-8'],
  ['a.mjs', '', 'text/javascript; charset=utf-8'],
  ['a.js.map', '{}', 'application/json'],
  ['a.wasm', '', 'application/wasm'],
  ['a.woff2', '', 'font/woff2'],
  ['a.webmanifest', '', 'application/manifest+json'],
  ['css', '', 'application/octet-stream'],
  ['a.constructor', '', 'application/octet-stream'],
])('types %s holding %j as %s', (name, body, type) => expect(contentTypeOf(name, Buffer.from(body))).toBe(type));

it('finds the charset of a page however far into its first kilobyte it stands', () => {
  for (let before = 0; before < 1000; before++) {
    const page = `${'<p>'.repeat(400).slice(0, before)}<!-- <b> <meta charset=utf-8> --><meta charset="shift_jis"><p>`;
    expect([before, contentTypeOf('a.html', Buffer.from(page))]).toEqual([before, 'text/html']);
  }
});

it.each([
  ['*.map', ['a.map', 'js/a.map', '.hidden/a.map'], ['a.mapx']],
  ['/a.txt', ['a.txt'], ['b/a.txt']],
  ['uploads/', ['uploads/a/b', 'x/uploads/a'], ['uploads2/a']],
  ['docs/*', ['docs/a'], ['docs/a/b', 'x/docs/a']],
  ['.\\docs\\**', ['docs/a/b'], ['a']],
  ['cafe\u0301/*', ['café/a'], ['cafe/a']],
  [['img/**', '!*.svg'], ['img/a.png'], ['img/a.svg', 'a.png']],
  [['!*.html'], ['a.png'], ['a.html']],
])('matches %j', (globs, matching, others) =>
  expect([...matching, ...others].filter(matchGlobs(globs))).toEqual(matching),
);

it('encodes what header rules cannot send as it is written', async () => {
  const { snapshot } = await read(scratch({ 'a.pdf': '', 'game.wasm.br': '' }));
  const { files } = applyHeaderRules(snapshot, [
    { match: '*.pdf', contentDisposition: 'attachment; filename="résumé.pdf"', expires: '2030-01-31' },
    { match: '**', contentEncoding: 'br' },
  ]);
  expect(files.get('a.pdf')).toMatchObject({
    compress: 'br',
    headers: {
      contentDisposition: expect.stringMatching(
        /^attachment; filename="?r_sum_.pdf"?; filename\*=UTF-8''r%C3%A9sum%C3%A9.pdf$/,
      ),
      expires: 'Thu, 31 Jan 2030 00:00:00 GMT',
    },
  });
  expect(files.get('game.wasm.br')).toMatchObject({ compress: undefined, headers: { contentEncoding: 'br' } });
});
