import type { Headers } from '../../model/headers.js';
import { STATE_FOLDER } from '../../model/paths.js';
import type { Entry } from '../../model/snapshot.js';

// The stored forms of what a location remembers. docs/formats.md describes them.

export const HEAD_PATH = `${STATE_FOLDER}/live.json`;
export const LOCK_PATH = `${STATE_FOLDER}/lock.json`;
export const INTENT_PATH = `${STATE_FOLDER}/intent.json`;
export const RECORDS_FOLDER = `${STATE_FOLDER}/releases/`;
export const KEPT_FOLDER = `${STATE_FOLDER}/kept/`;

export const recordPath = (id: string): string => `${RECORDS_FOLDER}${id}.json`;
/** Filed under the release that was live, so that it can go with that release without a record being read. */
export const keptPath = (number: number, hash: string): string => `${KEPT_FOLDER}${number}/${hash}`;

/** A file as a location holds it. */
export interface RecordedFile extends Entry {
  /** The store's tag when it was written. While that stands, the content is known without reading it. */
  readonly tag?: string;
  /** The content before shipmark compressed it for this store. */
  readonly plain?: { readonly hash: string; readonly size: number };
  /** Those of its headers that it had before shipmark adopted it, and that no rule has set. */
  readonly inherited?: Headers;
  /** Its permissions in a tree of files, where they are unusual. */
  readonly mode?: number;
  /** Of a displaced file that is an edit by hand: the hash of shipmark's own file that was edited. */
  readonly edited?: string;
  /** Part of the memo: how the build rewrote it. */
  readonly recipe?: string;
}

export interface ReleaseRecord {
  readonly files: RecordedFile[];
  /** What the head listed as left while this was live. Its pages may have linked to those. */
  readonly left: readonly RecordedFile[];
  /** What it replaced or deleted that no record held: other tools' files, and edits by hand. */
  readonly displaced: readonly RecordedFile[];
}

/** What visitors get, however the store holds it. */
export const plainHash = (file: RecordedFile): string => file.plain?.hash ?? file.hash;

/** The fields that describe a file wherever it is, without its content or its past at one location. */
export function bareEntry(file: RecordedFile): RecordedFile {
  const { path, hash, size, role, headers, source, sourceHash, uses, compress, secret, plain, inherited } = file;
  return { path, hash, size, role, headers, source, sourceHash, uses, compress, secret, plain, inherited };
}
