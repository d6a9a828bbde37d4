import fs from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { sha256 } from '../../src/model/content.js';
import { readDocument, writeDocument } from '../../src/release/state/documents.js';
import { divide } from '../../src/release/state/parts.js';
import { findUnneededParts, readRecord, writeRecord } from '../../src/release/state/record-storage.js';
import { FolderStore } from '../../src/stores/folder/store.js';
import { scratch } from '../support/files.js';

const seed = 20_261_221;
const headers = { contentType: 'text/plain', cacheControl: 'no-cache' };
const nameOf = (n) => `docs/${String(n).padStart(5, '0')}.txt`;
const file = (n, version = 0) => ({
  path: nameOf(n),
  hash: sha256(`${n} ${version}`),
  size: n,
  role: 'stable',
  headers,
});
const files = (count, versions = {}) => Array.from({ length: count }, (_, n) => file(n, versions[n]));
const recordOf = (list) => ({ files: list, left: [], displaced: [] });
const release = (number) => ({ id: `r${number}`, number });

function newState() {
  const path = scratch();
  const state = new FolderStore({ kind: 'folder', path, label: path });
  const parts = async () =>
    (await state.list()).map((object) => object.path).filter((name) => name.includes('/parts/'));
  return { state, path, parts };
}

describe('a record', () => {
  it('that is written again stays whole when a part cannot be written', async () => {
    const { state } = newState();
    const parts = await writeRecord(state, release(1), recordOf(files(200)));
    const write = state.write.bind(state);
    state.write = (path, ...rest) =>
      path.includes('/parts/') ? Promise.reject(new Error('full')) : write(path, ...rest);
    await expect(writeRecord(state, release(1), recordOf(files(200, { 5: 1 })), parts)).rejects.toThrow('full');
    expect((await readRecord(state, 'r1')).files).toEqual(files(200));
  });

  it.each([
    { size: 7 },
    { tag: undefined },
    { mode: 0o600 },
    { uses: ['b'] },
    { headers: { ...headers, acl: 'private' } },
  ])('keeps the parts that stand, and not the one with %j', async (change) => {
    const [{ state }, earlier] = [newState(), new Map()];
    const list = files(2000).map((entry) => ({ ...entry, tag: 't', uses: ['a'] }));
    const parts = await writeRecord(state, release(1), recordOf(list));
    await readRecord(state, 'r1', undefined, earlier);
    const changed = list.with(1000, { ...list[1000], ...change });
    const next = await writeRecord(state, release(2), { ...recordOf(changed), earlier, isNew: true }, parts);
    expect(next.filter((name) => !parts.includes(name))).toHaveLength(1);
    expect((await readRecord(state, 'r2')).files).toEqual(changed);
  });

  it.each([0, 100, 101, 2000])('of %i files reads back as it was written', async (count) => {
    const { state } = newState();
    const odd = { ...file(99_999), path: 'é 😀/"a".txt', uses: ['b'], headers: { metadata: { a: 'b' } }, tag: 't' };
    const record = { files: files(count), left: [odd], displaced: files(count, { 5: 1 }) };
    const parts = await writeRecord(state, release(1), record);
    expect(await readRecord(state, 'r1')).toEqual({ ...record, parts });
    expect(parts.length > 0).toBe(count > 100);
  });

  it('adds one part for one edited file', async () => {
    const { state, parts } = newState();
    const first = await writeRecord(state, release(1), recordOf(files(3000)));
    await writeRecord(state, release(2), recordOf(files(3000, { 1234: 1 })), first);
    expect(first.length).toBeGreaterThan(4);
    expect(await parts()).toHaveLength(first.length + 1);
    expect((await readRecord(state, 'r1')).files).toEqual(files(3000));
  });

  it('keeps most of its boundaries when a file comes or goes', () => {
    const names = Array.from({ length: 10_000 }, (_, n) => nameOf(n));
    const cut = (list) => Array.from(divide(list, String), (part) => part.join());
    const before = new Set(cut(names));
    const changed = [];
    for (let n = 0; n < names.length; n += 97)
      changed.push(cut(names.toSpliced(n, 1)).filter((part) => !before.has(part)).length);
    expect(changed.reduce((a, b) => a + b) / changed.length).toBeLessThan(1.2);
  });

  const spoilers = [
    ['missing', (part) => fs.rmSync(part), /parts\/1-\w+\.gz is damaged: it is missing/],
    ['cut short', (part) => fs.truncateSync(part, 100), /is damaged: it is not what shipmark wrote/],
    [
      'edited',
      (part) => fs.writeFileSync(part, gzipSync(gunzipSync(fs.readFileSync(part)).toString().replace('docs', 'dogs'))),
      /is damaged: it is not what shipmark wrote/,
    ],
  ];
  it.each(spoilers)('with a part %s is refused', async (_case, spoil, message) => {
    const { state, path, parts } = newState();
    await writeRecord(state, release(1), recordOf(files(1000)));
    spoil(`${path}/${(await parts())[0]}`);
    await expect(readRecord(state, 'r1')).rejects.toThrow(message);
  });

  it('cannot name a part outside its folder', async () => {
    const { state, path } = newState();
    await writeRecord(state, release(1), recordOf(files(200)));
    const outline = `${path}/.shipmark/releases/r1.json`;
    fs.writeFileSync(outline, fs.readFileSync(outline, 'utf8').replace('"1-', '"../../1-'));
    await expect(readRecord(state, 'r1')).rejects.toThrow(/damaged: it names a part/);
  });
});

it('cleaning up never takes a part of a kept release, and leaves no other once the history is gone', async () => {
  const step = fc.record({
    kind: fc.constantFrom('release', 'release', 'repair', 'failure'),
    // Few values, so that content comes back after it has gone.
    edit: fc.tuple(fc.constantFrom(0, 500, 899), fc.nat(1)),
    keep: fc.integer({ min: 1, max: 4 }),
  });
  const property = fc.asyncProperty(fc.array(step, { minLength: 4, maxLength: 7 }), async (steps) => {
    const { state, parts } = newState();
    let [history, live, versions] = [[], [], {}];
    for (const { kind, edit, keep } of [...steps, { kind: 'release', edit: [0, 0], keep: 1 }]) {
      const next = { ...versions, [edit[0]]: edit[1] };
      const repairs = kind === 'repair' && history.length > 0;
      const made = { ...release((history[0]?.number ?? 0) + Number(!repairs)), versions: next };
      const written = await writeRecord(state, made, recordOf(files(900, next)), live);
      if (kind === 'failure') continue;
      [history, live, versions] = [[made, ...history.slice(Number(repairs))].slice(0, keep), written, next];
      await state.remove(await findUnneededParts(state, await parts(), history, live));
      for (const kept of history) {
        const hashes = (list) => list.map(({ hash }) => hash).join();
        expect(hashes((await readRecord(state, kept.id)).files)).toBe(hashes(files(900, kept.versions)));
      }
    }
    expect(await parts()).toHaveLength(live.length);
  });
  await fc.assert(property, { seed, numRuns: 15 });
});

it('a large document is stored compressed, and still states its version', async () => {
  const { state, path } = newState();
  const document = { version: 2, names: files(2000).map((entry) => entry.path) };
  await writeDocument(state, 'large.json', Buffer.from(JSON.stringify(document)));
  expect(JSON.parse(fs.readFileSync(`${path}/large.json`, 'utf8'))).toEqual({ version: 2, gzip: expect.any(String) });
  expect(fs.statSync(`${path}/large.json`).size).toBeLessThan(10_000);
  expect((await readDocument(state, 'large.json', { version: 2, decode: (found) => found })).value).toEqual(document);
});
