import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { breather } from '../concurrency.js';
import type { Context } from '../context.js';
import { ShipmarkError } from '../problem.js';
import { FileContent, HeldContent, WHOLE_FILE_LIMIT } from '../snapshot/content.js';
import { describeBytes, describeFile } from '../snapshot/describe.js';
import { type Snapshot, type SnapshotFile, snapshotOf } from '../snapshot/snapshot.js';
import { fileError } from '../stores/file-error.js';
import type { LocalLocation } from '../stores/location.js';
import { Selection, type SelectionOptions } from './selection.js';
import { type LinkPolicy, walkFolder } from './walk.js';

export interface SourceOptions extends SelectionOptions {
  links?: LinkPolicy;
}

export function requireFolder({ path, label }: LocalLocation): void {
  let isFolder: boolean | undefined;
  try {
    isFolder = statSync(path, { throwIfNoEntry: false })?.isDirectory();
  } catch (error) {
    throw fileError(error, `read ${label}`);
  }
  if (isFolder) return;
  throw new ShipmarkError(
    isFolder === false ? `${label} is a file, not a folder.` : `The folder ${label} does not exist.`,
    {
      hint: 'Build the site first, or name the folder that holds it.',
    },
  );
}

/** Bytes that a build may hold of its input, to save reading and checking them again for each later pass. */
const HELD_BYTES = 96 * 1024 * 1024;
/** Past this many files, their entries need the memory. */
const MOST_FILES_TO_HOLD = 30_000;

/** A folder's files with default roles and headers, whatever its `.shipmark/` says. */
export async function readPlainFolder(
  location: LocalLocation,
  options: SourceOptions,
  context: Context,
  { hold = false } = {},
): Promise<Snapshot> {
  requireFolder(location);
  const selection = new Selection(options);
  const found = walkFolder(location.path, selection, options.links ?? 'skip', (problem) =>
    context.reporter.warn(problem),
  );
  const withheld = selection.warning();
  if (withheld) context.reporter.warn(withheld);

  const files: SnapshotFile[] = [];
  const breathe = breather(context.signal);
  const space = new ReadingSpace(hold && found.length <= MOST_FILES_TO_HOLD ? HELD_BYTES : 0);
  for (const { path, file } of found) {
    try {
      const bytes = space.read(file);
      if (!bytes) files.push(await describeFile(path, new FileContent(file), Infinity));
      else files.push(describeBytes(path, space.keep(bytes) ? new HeldContent(bytes) : new FileContent(file), bytes));
    } catch (error) {
      throw fileError(error, `read ${file}`);
    }
    await breathe();
  }
  return snapshotOf(files);
}

/** One buffer that files are read into in turn, as making one for each costs as much as the reading. */
class ReadingSpace {
  private readonly buffer: Buffer;
  private kept = 0;

  /** Pages that are never written to take no memory. */
  constructor(private readonly mostKept: number) {
    this.buffer = Buffer.allocUnsafeSlow(mostKept + WHOLE_FILE_LIMIT);
  }

  /** Valid until the next call, unless kept. Undefined for a file that is too large to read whole. */
  read(file: string): Buffer | undefined {
    const descriptor = openSync(file, 'r');
    try {
      let length = 0;
      for (let got = 1; got > 0; length += got) {
        if (length === WHOLE_FILE_LIMIT) return undefined;
        got = readSync(descriptor, this.buffer, this.kept + length, WHOLE_FILE_LIMIT - length, length);
      }
      return this.buffer.subarray(this.kept, this.kept + length);
    } finally {
      closeSync(descriptor);
    }
  }

  keep({ length }: Buffer): boolean {
    if (this.mostKept === 0 || this.kept + length > this.mostKept) return false;
    this.kept += length;
    return true;
  }
}
