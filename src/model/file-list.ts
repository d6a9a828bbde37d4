import type { Headers } from './headers.js';
import { isContainedPath, isStatePath, STATE_FOLDER } from './paths.js';
import type { Entry, Snapshot } from './snapshot.js';
import { expect, type Format } from './stored-json.js';

/** Entries as JSON. Each names its headers by position, as most files share theirs. */
interface FileList {
  files: object[];
  headers: Headers[];
}

const ENTRIES_PER_PIECE = 1000;

/**
 * The two members of a file list, in pieces, so that a large one is never a single string beside its bytes.
 * Keeps every field of an entry but its content.
 */
function* encodeFileList(entries: Iterable<Entry>): Iterable<string> {
  const positions = new Map<string, number>();
  const known = new WeakMap<Headers, number>();
  const position = (headers: Headers): number => {
    let found = known.get(headers);
    if (found !== undefined) return found;
    const text = JSON.stringify(headers);
    found = positions.get(text) ?? positions.size;
    positions.set(text, found);
    known.set(headers, found);
    return found;
  };
  let piece = '"files":[';
  let written = 0;
  for (const entry of entries) {
    const stored: Record<string, unknown> = { ...entry };
    stored.headers = position(entry.headers);
    if ('content' in stored) stored.content = undefined;
    piece += `${written++ > 0 ? ',' : ''}\n${JSON.stringify(stored)}`;
    if (written % ENTRIES_PER_PIECE > 0) continue;
    yield piece;
    piece = '';
  }
  yield `${piece}],\n"headers":[${[...positions.keys()].join(',\n')}]`;
}

/** A document with `fields`, and the file list of each entry of `lists`; the one named '' lies at its top. */
export function encodeDocument(fields: object, lists: Record<string, Iterable<Entry>>): Buffer {
  const pieces = [Buffer.from(JSON.stringify(fields).slice(0, -1))];
  for (const [name, entries] of Object.entries(lists)) {
    pieces.push(Buffer.from(name ? `,\n"${name}":{` : ',\n'));
    for (const piece of encodeFileList(entries)) pieces.push(Buffer.from(piece));
    if (name) pieces.push(Buffer.from('}'));
  }
  return Buffer.concat([...pieces, Buffer.from('}\n')]);
}

const isHash = (value: unknown): boolean => typeof value === 'string' && /^[0-9a-f]{64}$/.test(value);

export function decodeFileList<T extends Entry>(list: unknown): T[] {
  const { headers, files } = (list ?? {}) as Partial<FileList>;
  expect(Array.isArray(headers) && Array.isArray(files), 'its list of files is missing');
  for (const file of files as Record<string, unknown>[]) {
    const { path, role } = file;
    expect(typeof path === 'string' && isContainedPath(path) && !isStatePath(path), 'it names a path outside the site');
    file.headers = headers[file.headers as number];
    const knownRole = role === 'immutable' || role === 'stable' || role === 'page';
    const usesPaths = file.uses === undefined || Array.isArray(file.uses);
    if (!(knownRole && usesPaths && file.headers && isHash(file.hash) && Number.isInteger(file.size))) {
      expect(false, `the entry for ${path} is incomplete`);
    }
  }
  return files as T[];
}

/** The index of a build or package: roles and headers, and nothing that differs between machines. */
export const INDEX_PATH = `${STATE_FOLDER}/index.json`;

export interface Index {
  entries: Entry[];
  declarations?: unknown;
}

export const INDEX_FORMAT: Format<Index> = {
  name: 'index',
  version: 1,
  repair: 'Build it again from its source.',
  decode: (document) => ({ entries: decodeFileList(document), declarations: document.declarations }),
};

export function encodeIndex({ files, declarations }: Snapshot): Buffer {
  return encodeDocument({ version: INDEX_FORMAT.version, declarations }, { '': files.values() });
}
