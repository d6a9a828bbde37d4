// A record can carry a memo of the build that it came from. It only ever saves time: a release stores it unread, and
// one that is missing or damaged is no error. src/memo makes and uses it.
import type { RecordedFile } from './record.js';

export interface Memo {
  /** Of the whole build: a hash of all that went in, and what came out besides the files. */
  readonly build?: {
    readonly inputs: string;
    readonly frame?: string;
    readonly quoted?: readonly number[];
    readonly outcome: string;
  };
  /** A hash of a search for links to clean URLs, and the files in which it found them. */
  readonly links?: { readonly search: string; readonly linkers: readonly string[] };
  /** To store in the entries of these paths. */
  readonly recipes?: ReadonlyMap<string, string>;
  /** Of single files: the parts to store, or the names of the live record's to keep. */
  readonly scans: readonly (Buffer | string)[];
}

/** The live record's memo, which is known before the rest of that record has arrived. */
export interface EarlierMemo extends Pick<Memo, 'build' | 'links'> {
  readonly scans: readonly string[];
  /** Those that can be read. */
  readScans(): Promise<Buffer[]>;
  /** The files of the same record, in path order. Undefined if they cannot be read. */
  readonly files: Promise<readonly RecordedFile[] | undefined>;
  /** What that release left in place. */
  readonly left: Promise<readonly RecordedFile[] | undefined>;
}

/** Links a build to the release that it is for. */
export interface MemoKeeper {
  /** Called as planning starts. A build that gets there first goes without. */
  expect(earlier: Promise<EarlierMemo | undefined>): void;
  /** The memo to store with a record of these files. */
  next(files: readonly RecordedFile[]): Promise<Memo | undefined>;
}
