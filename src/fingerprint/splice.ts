import { type Body, type Content, sha256, verifiedContent } from '../snapshot/content.js';
import { encodeAscii, type Span } from './text.js';

/** Replaces a span of bytes with ASCII text. */
export interface Edit extends Span {
  text: string;
}

export const byStart = (a: Span, b: Span): number => a.start - b.start || a.end - b.end;

/** `edits` are in order and do not overlap. */
export function splice(bytes: Buffer, edits: readonly Edit[], encoding: string): Buffer {
  if (edits.length === 0) return bytes;
  const parts: Buffer[] = [];
  let copied = 0;
  for (const { start, end, text } of edits) {
    parts.push(bytes.subarray(copied, start), encodeAscii(text, encoding));
    copied = end;
  }
  parts.push(bytes.subarray(copied));
  return Buffer.concat(parts);
}

/** Holds the edits and never the bytes, so that a large site takes little memory. */
class SplicedContent implements Content {
  constructor(
    private readonly original: Content,
    private readonly edits: readonly Edit[],
    private readonly encoding: string,
  ) {}

  async read(): Promise<Buffer> {
    return splice(await this.original.read(), this.edits, this.encoding);
  }

  async *stream(): AsyncIterable<Buffer> {
    yield await this.read();
  }
}

export async function splicedBody(file: Body & { path: string }, edits: Edit[], encoding: string): Promise<Body> {
  if (edits.length === 0) return file;
  const bytes = splice(await verifiedContent(file).read(), edits, encoding);
  return { hash: sha256(bytes), size: bytes.length, content: new SplicedContent(file.content, edits, encoding) };
}
