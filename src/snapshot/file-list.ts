import type { Headers } from './headers.js';
import { isContainedPath, isStatePath, STATE_FOLDER } from './paths.js';
import type { Entry, Snapshot } from './snapshot.js';
import { expect, type Format } from './stored-json.js';

/** Entries as JSON. Each names its headers by position, as most files share theirs. */
export interface FileList {
  headers: Headers[];
  files: object[];
}

/** Keeps every field of an entry but its content. */
export function encodeFileList(entries: Iterable<Entry>): FileList {
  const headers: Headers[] = [];
  const byObject = new Map<Headers, number>();
  const byText = new Map<string, number>();
  const position = (wanted: Headers): number => {
    let found = byObject.get(wanted);
    if (found !== undefined) return found;
    const text = JSON.stringify(wanted);
    found = byText.get(text) ?? headers.push(wanted) - 1;
    byText.set(text, found);
    byObject.set(wanted, found);
    return found;
  };
  const files = Array.from(entries, (entry) => ({ ...entry, headers: position(entry.headers), content: undefined }));
  return { headers, files };
}

export const isHash = (value: unknown): boolean => typeof value === 'string' && /^[0-9a-f]{64}$/.test(value);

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
  return Buffer.from(
    JSON.stringify({ version: INDEX_FORMAT.version, ...encodeFileList(files.values()), declarations }),
  );
}
