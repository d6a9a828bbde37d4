import { type Body, type Content, sha256, verifiedContent } from '../model/content.js';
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
  const width = encoding.startsWith('utf-16') ? 2 : 1;
  const lowByte = encoding === 'utf-16be' ? 1 : 0;
  // The bytes are copied once and then moved forward piece by piece, as a move costs far less than a call of copy().
  let lead = 0;
  for (const { text } of edits) lead += text.length * width;
  const needed = lead + bytes.length;
  const result = room && needed <= room.length ? room : Buffer.allocUnsafe(needed);
  result.set(bytes, lead);
  let read = 0;
  let written = 0;
  for (const { start, end, text } of edits) {
    result.copyWithin(written, lead + read, lead + start);
    written += start - read;
    if (width === 2) result.fill(0, written, written + text.length * 2);
    for (let index = 0; index < text.length; index++)
      result[written + index * width + lowByte] = text.charCodeAt(index);
    written += text.length * width;
    read = end;
  }
  result.copyWithin(written, lead + read, needed);
  return result.subarray(0, written + bytes.length - read);
}

/** Holds the edits and never the bytes, so that a large site takes little memory. */
class SplicedContent implements Content {
  constructor(
    readonly original: Content,
    readonly edits: readonly Edit[],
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

/** The edits that `splicedBody` made this with. */
export const editsIn = (content: Content): readonly Edit[] => (content instanceof SplicedContent ? content.edits : []);

/** For bytes that are only hashed. */
const ROOM = Buffer.allocUnsafeSlow(256 * 1024);

export async function splicedBody(file: Body & { path: string }, edits: Edit[], encoding: string): Promise<Body> {
  if (edits.length === 0) return file;
  const bytes = splice(await verifiedContent(file).read(), edits, encoding, ROOM);
  return { hash: sha256(bytes), size: bytes.length, content: new SplicedContent(file.content, edits, encoding) };
}
