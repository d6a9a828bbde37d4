import { type Body, type Content, sha256, verifiedContent } from '../snapshot/content.js';
import type { Span } from './text.js';

/** Replaces a span of bytes with ASCII text. */
export interface Edit extends Span {
  text: string;
}

export const byStart = (a: Span, b: Span): number => a.start - b.start || a.end - b.end;

/** `edits` are in order and do not overlap. The result is made in `room`, if it fits there. */
export function splice(bytes: Buffer, edits: readonly Edit[], encoding: string, room?: Buffer): Buffer {
  // A file that has shrunk since it was scanned is left for the check of its hash to report.
  if (bytes.length < (edits.at(-1)?.end ?? Number.POSITIVE_INFINITY)) return bytes;
  const wide = encoding.startsWith('utf-16');
  let length = bytes.length;
  for (const { start, end, text } of edits) length += text.length * (wide ? 2 : 1) - (end - start);
  const result = room && length <= room.length ? room.subarray(0, length) : Buffer.allocUnsafe(length);
  let [read, written] = [0, 0];
  for (const { start, end, text } of edits) {
    written += bytes.copy(result, written, read, start);
    const added = result.write(text, written, wide ? 'utf16le' : 'latin1');
    if (encoding === 'utf-16be') result.subarray(written, written + added).swap16();
    written += added;
    read = end;
  }
  bytes.copy(result, written, read);
  return result;
}

/** Holds the edits and never the bytes, so that a large site takes little memory. */
class SplicedContent implements Content {
  constructor(
    private readonly original: Content,
    private readonly edits: readonly Edit[],
    private readonly encoding: string,
  ) {}

  get held(): boolean | undefined {
    return this.original.held;
  }

  async read(): Promise<Buffer> {
    return splice(await this.original.read(), this.edits, this.encoding);
  }

  async *stream(): AsyncIterable<Buffer> {
    yield await this.read();
  }
}

/** For bytes that are only hashed. */
const ROOM = Buffer.allocUnsafeSlow(256 * 1024);

export async function splicedBody(file: Body & { path: string }, edits: Edit[], encoding: string): Promise<Body> {
  if (edits.length === 0) return file;
  const bytes = splice(await verifiedContent(file).read(), edits, encoding, ROOM);
  return { hash: sha256(bytes), size: bytes.length, content: new SplicedContent(file.content, edits, encoding) };
}
