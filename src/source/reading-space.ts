import { closeSync, openSync, readSync } from 'node:fs';
import { sha256, WHOLE_FILE_LIMIT } from '../model/content.js';
import { contentTypeOf, isText } from '../model/content-type.js';
import type { LocalFile } from './walk.js';

export interface Hashed {
  hash: string;
  size: number;
  contentType: string;
  /** Only of a file that was kept. */
  bytes?: Buffer;
}

/** About a millisecond's work. */
const BATCH = 16;

/** Takes the next files for this thread, by their places. `taken` is shared with the others. */
export function nextBatch(taken: Int32Array, files: readonly LocalFile[]): number[] {
  const [start, batch] = [Atomics.add(taken, 0, BATCH), [] as number[]];
  for (let index = start; index < Math.min(start + BATCH, files.length); index++) batch.push(index);
  return batch;
}

/** The part of `space` that the file was read into, or undefined if it does not fit or cannot be read. */
function readInto(space: Buffer, file: string, start: number, end: number): Buffer | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, 'r');
    let length = 0;
    for (let got = 1; got > 0; length += got) {
      if (start + length === end) return undefined;
      got = readSync(descriptor, space, start + length, end - start - length, length);
    }
    return space.subarray(start, start + length);
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** One buffer that files are read into in turn, as making one for each costs as much as the reading. */
export class ReadingSpace {
  readonly buffer: Buffer;
  private kept = 0;

  /** Pages that are never written to take no memory. */
  constructor(private readonly mostKept: number) {
    this.buffer = Buffer.allocUnsafeSlow(mostKept + WHOLE_FILE_LIMIT);
  }

  /** Undefined for a file that is too large to read whole, or that fails. The caller then streams it, and reports what it meets. */
  hash({ path, file }: LocalFile): Hashed | undefined {
    const bytes = readInto(this.buffer, file, this.kept, this.kept + WHOLE_FILE_LIMIT);
    if (!bytes) return undefined;
    const size = bytes.length;
    const contentType = contentTypeOf(path, bytes);
    // Only text is parsed. The rest is needed once more at most, and reading it again costs less than fresh memory.
    const keeps = this.mostKept > 0 && this.kept + size <= this.mostKept && isText(contentType);
    if (keeps) this.kept += size;
    return { hash: sha256(bytes), size, contentType, bytes: keeps ? bytes : undefined };
  }
}
