import type { Body } from '../model/content.js';
import type { HeaderName, Headers } from '../model/headers.js';
import type { Location } from '../model/location.js';
import { STATE_FOLDER } from '../model/paths.js';
import { ShipmarkError, toProblem } from '../model/problem.js';
import { someOf } from '../text/wording.js';

export interface StoredObject {
  readonly path: string;
  readonly size: number;
  /** Opaque. Changes whenever the content does, and is the same from `list`, `stat`, `read`, `write` and `copy`. */
  readonly tag: string;
  /** Milliseconds since 1970, by the store's clock. Only ever used to decide what to look at more closely. */
  readonly modified: number;
  /** In hex. Equal to a file's MD5 proves the same content; unequal proves nothing. */
  readonly md5?: string;
  /** From `stat` on stores that keep headers, and from `list` where that costs nothing. */
  readonly headers?: Headers;
  /** A symbolic link, which no store follows. */
  readonly link?: boolean;
  /** Its permission bits, in a tree of files that has them. */
  readonly mode?: number;
}

export interface Download {
  readonly tag: string;
  /** Milliseconds since it was written, by the store's clock alone. */
  readonly age: number;
  /** The bytes as stored, never decoded. Read it to its end or break out of the loop. */
  readonly body: AsyncIterable<Buffer>;
}

export interface Upload extends Body {
  readonly headers: Headers;
  /** Permission bits, for a tree of files. By default a file keeps the mode and owner of the one that it replaces. */
  readonly mode?: number;
}

export const OWNER_ONLY = 0o600;

/** A kept copy lies outside the path whose rules protected it, so a web server must not be able to read it. */
export function modeFor(path: string, asked: number | undefined): number | undefined {
  return path.startsWith(`${STATE_FOLDER}/kept/`) ? OWNER_ONLY : asked;
}

/** The differences between two names that a store does not see. */
export interface NameFolding {
  letterCase: boolean;
  /** Composed against decomposed. */
  accents: boolean;
}

export interface WriteOptions {
  /** Write only if nothing is there (`null`), or if what is there has this tag. Otherwise throws ConditionFailed. */
  ifTag?: string | null;
  signal?: AbortSignal;
  /** Called as parts of a large file arrive, with the bytes sent so far. */
  onProgress?(bytes: number): void;
}

/** `folder` ends with a slash. */
export type OnDenied = (folder: string) => void;

export interface CopySource {
  readonly store: Store;
  readonly path: string;
  readonly size: number;
  /** The copy fails with ConditionFailed unless the source still has this tag. */
  readonly tag: string;
}

/** How a service's `copy` compares with sending the same bytes again. */
export interface Copying {
  /** Below this size, sending costs less. */
  readonly smallest: number;
  /** False where a reader may meet the copy unfinished, or with its source's headers. */
  readonly atomic: boolean;
}

export interface CopyOptions extends Pick<Upload, 'mode'> {
  signal?: AbortSignal;
}

/** No object has it, so a write with this for `ifTag` must fail. */
export const NO_TAG = '0'.repeat(32);

export interface Conditions {
  /** False once the service is known not to check them. The store then reads the tag itself, just before it writes. */
  readonly areAtomic: boolean;
  /** To be called when a write has passed a condition that it should have failed. */
  distrust(): void;
}

/** Content that was replaced or deleted, and that the service still holds. */
export interface Versions {
  /** Whether this bucket keeps any. Needs no permission of its own once an object has been read. */
  areKept(): Promise<boolean>;
  /** The paths that have some. Undefined when the credentials may not ask. */
  list(): Promise<string[] | undefined>;
}

/**
 * One kind of location. Paths are relative to it, with forward slashes. Every method times out, retries
 * passing faults itself, and then throws a ShipmarkError. test/stores/contract.ts holds each store to this.
 */
export interface Store {
  readonly location: Location;
  /** The headers that it keeps with each object. None for a tree of files, where a path is a file or a folder. */
  readonly keptHeaders: readonly HeaderName[];
  /** How many calls are worth having under way at once. */
  readonly concurrency: number;
  /** For a kind whose services differ in whether they honour `ifTag`, which must then be tried before it is trusted. */
  readonly conditions?: Conditions;
  /** The ACL of every write whose headers name none. */
  readonly defaultAcl?: string;
  /** Set once the service has taken a write without confirming the encryption that was asked for. */
  readonly ignoresEncryption?: boolean;
  /** Absent where a copy saves nothing. */
  readonly copying?: Copying;
  /** The service's name for the permission that `readAcl` needs. */
  readonly aclPermission?: string;
  /** For services that can keep what is replaced or deleted. */
  readonly versions?: Versions;

  /**
   * Every object, `.shipmark/` included, in any order. A folder that does not exist yet is empty; a missing bucket
   * is an error. `splits` are sorted paths at which a store may divide the work. With `onDenied`, a tree goes on
   * past a folder that it may not list.
   */
  list(splits?: readonly string[], onDenied?: OnDenied): Promise<StoredObject[]>;
  /** The names of the folders at its top, for stores that can tell without listing all that is in them. */
  folders?(): Promise<string[]>;
  stat(path: string): Promise<StoredObject | undefined>;
  /** `small` says that the object will fit in memory, which lets a store take a quicker way. */
  read(path: string, options?: { small?: boolean }): Promise<Download | undefined>;
  /** All or nothing: no reader sees part of it, and an error from the content leaves the old object. Gives the tag. */
  write(path: string, upload: Upload, options?: WriteOptions): Promise<string>;
  /**
   * Copies inside the service, replacing all headers; onto itself, it changes only those. Gives the tag, or undefined
   * when the source is out of its reach and the bytes must travel through this machine.
   */
  copy(source: CopySource, path: string, headers: Headers, options?: CopyOptions): Promise<string | undefined>;
  /**
   * A path that is not there is no error. Folders left empty go too. Deletes all that it may, and then throws
   * NotRemoved for the rest.
   */
  remove(paths: readonly string[]): Promise<void>;
  /** SHA-256 in hex, for stores that can work it out without sending the bytes. */
  hash?(path: string): Promise<string | undefined>;
  /** Absent where every spelling is a name of its own. */
  nameFolding?(): Promise<NameFolding>;
  /** For stores with ACLs: the name of a canned one, or `custom`. Undefined when it may not be read. */
  readAcl?(path: string): Promise<string | undefined>;
  /** The reason, for a path that it cannot hold. */
  refusesName?(path: string): string | undefined;
  /** Throws a UsageError for headers that the service would refuse. */
  checkHeaders?(headers: Headers): void;
  close(): Promise<void>;
}

export class ConditionFailed extends ShipmarkError {
  constructor(path: string) {
    super(`${path} was changed by someone else.`, { hint: 'Run this again.' });
  }
}

/** Some deletes were refused. `refusal` is the error for one of them. */
export class NotRemoved extends ShipmarkError {
  constructor(
    readonly paths: readonly string[],
    refusal: unknown,
  ) {
    const { message, hint } = toProblem(refusal);
    super(paths.length > 1 ? `${message} Still there: ${someOf(paths, 5)}.` : message, { hint, cause: refusal });
  }
}
