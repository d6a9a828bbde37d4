import fs from 'node:fs';
import { crc32, inflateRawSync } from 'node:zlib';
import yauzl, { type Entry } from 'yauzl';
import { errorMessage, ShipmarkError } from '../problem.js';
import { WHOLE_FILE_LIMIT } from '../snapshot/content.js';
import { count } from '../wording.js';
import { fileError } from './file-error.js';
import type { LocalLocation } from './location.js';

export const MOST_ENTRIES = 1_000_000;

const AGAIN = 'Fetch or make the zip again.';

/** An open zip file. What is read from it has the size and checksum that its directory states. */
export class ZipArchive {
  private constructor(
    private readonly zip: yauzl.ZipFile,
    private readonly descriptor: number,
    private readonly label: string,
    readonly stats: fs.Stats,
  ) {}

  static async open({ path, label }: LocalLocation): Promise<ZipArchive> {
    let descriptor: number;
    try {
      descriptor = fs.openSync(path, 'r');
    } catch (error) {
      throw fileError(error, `read ${label}`);
    }
    try {
      const zip = await yauzl.fromFdPromise(descriptor, { decodeStrings: false });
      return new ZipArchive(zip, descriptor, label, fs.fstatSync(descriptor));
    } catch (cause) {
      fs.closeSync(descriptor);
      throw new ShipmarkError(`${label} is not a zip file, or is cut short.`, { hint: AGAIN, cause });
    }
  }

  async entries(): Promise<Entry[]> {
    if (this.zip.entryCount > MOST_ENTRIES) {
      throw new ShipmarkError(`${this.label} is over the limit of ${count(MOST_ENTRIES, 'entry', 'entries')}.`, {
        hint: 'Unpack it yourself and sync the folder.',
      });
    }
    const entries: Entry[] = [];
    try {
      for await (const entry of this.zip.eachEntry()) entries.push(entry);
    } catch (cause) {
      throw new ShipmarkError(`${this.label} is damaged: ${errorMessage(cause)}.`, { hint: AGAIN, cause });
    }
    return entries;
  }

  /** Fails before the last chunk when the checksum is wrong, so no receiver takes it for complete. */
  async *read(entry: Entry, path: string): AsyncIterable<Buffer> {
    try {
      const small = Math.max(entry.uncompressedSize, entry.compressedSize) <= WHOLE_FILE_LIMIT;
      const chunks = small ? [await this.readWhole(entry)] : await this.zip.openReadStreamPromise(entry);
      let checksum = 0;
      let held: Buffer | undefined;
      for await (const chunk of chunks) {
        // zlib forgets the running checksum when it is given no bytes.
        if (chunk.length > 0) checksum = crc32(chunk, checksum);
        if (held) yield held;
        held = chunk;
      }
      if (checksum !== entry.crc32) throw new Error('its checksum is wrong');
      if (held) yield held;
    } catch (cause) {
      throw new ShipmarkError(`${path} in ${this.label} is damaged: ${errorMessage(cause)}.`, { hint: AGAIN, cause });
    }
  }

  close(): void {
    this.zip.close();
  }

  // For small files, a chain of streams costs several times the work itself.
  private async readWhole(entry: Entry): Promise<Buffer> {
    const { fileDataStart } = await this.zip.readLocalFileHeaderPromise(entry, { minimal: true });
    const packed = Buffer.alloc(entry.compressedSize);
    fs.readSync(this.descriptor, packed, 0, packed.length, fileDataStart);
    const stored = entry.compressionMethod === 0 || packed.length === 0;
    const bytes = stored ? packed : inflate(packed, entry.uncompressedSize);
    if (bytes?.length !== entry.uncompressedSize) throw new Error('it does not unpack to the size that the zip states');
    return bytes;
  }
}

function inflate(packed: Buffer, size: number): Buffer | undefined {
  try {
    return inflateRawSync(packed, { maxOutputLength: size + 1 });
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
