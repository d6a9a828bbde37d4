import { closeSync, openSync, readSync } from 'node:fs';
import { WHOLE_FILE_LIMIT } from '../snapshot/content.js';

/** One buffer that files are read into in turn, as making one for each costs as much as the reading. */
export class ReadingSpace {
  readonly buffer: Buffer;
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
