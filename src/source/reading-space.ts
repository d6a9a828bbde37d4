import { readInto, WHOLE_FILE_LIMIT } from '../snapshot/content.js';
import { isText, mediaType } from '../snapshot/content-type.js';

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
    return readInto(this.buffer, file, this.kept, this.kept + WHOLE_FILE_LIMIT);
  }

  /** Only text is parsed. The rest is needed once more at most, and reading it again costs less than fresh memory. */
  keep(path: string, { length }: Buffer): boolean {
    if (this.mostKept === 0 || this.kept + length > this.mostKept || !isText(mediaType(path))) return false;
    this.kept += length;
    return true;
  }
}
