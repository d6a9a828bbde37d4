import { createHash, hash } from 'node:crypto';
import { createReadStream, readFileSync } from 'node:fs';
import { ShipmarkError } from './problem.js';

/** A way to read a file's bytes, any number of times. Readers must not change them. */
export interface Content {
  read(): Promise<Buffer>;
  /** Nothing is opened until the first chunk is asked for. */
  stream(): AsyncIterable<Buffer>;
  /** True when the bytes come from memory, and so cannot have changed since they were hashed. */
  readonly held?: boolean;
  /** Of a file that fingerprinting rewrote: its bytes before that, which cost less to read. */
  readonly original?: Content;
  /** How often it has been read, where that is counted. */
  readonly reads?: number;
}

/** Files up to this size are read whole; larger ones are streamed. */
export const WHOLE_FILE_LIMIT = 8 * 1024 * 1024;

export function sha256(bytes: Uint8Array | string): string {
  return hash('sha256', bytes);
}

export async function sha256OfStream(chunks: AsyncIterable<Buffer>): Promise<string> {
  const digest = createHash('sha256');
  for await (const chunk of chunks) digest.update(chunk);
  return digest.digest('hex');
}

export async function collect(chunks: AsyncIterable<Buffer>): Promise<Buffer> {
  const parts: Buffer[] = [];
  for await (const chunk of chunks) parts.push(chunk);
  return Buffer.concat(parts);
}

export class FileContent implements Content {
  reads = 0;

  constructor(readonly file: string) {}

  // For small files the thread pool costs several times the read itself.
  async read(): Promise<Buffer> {
    this.reads++;
    return readFileSync(this.file);
  }

  async *stream(): AsyncIterable<Buffer> {
    this.reads++;
    yield* createReadStream(this.file, { highWaterMark: 1024 * 1024 });
  }
}

/** Bytes that are made whole, on demand. */
export class ComputedContent implements Content {
  constructor(readonly read: () => Promise<Buffer>) {}

  async *stream(): AsyncIterable<Buffer> {
    yield await this.read();
  }
}

export class HeldContent implements Content {
  readonly held = true;
  reads = 0;

  constructor(private readonly bytes: Buffer) {}

  async read(): Promise<Buffer> {
    this.reads++;
    return this.bytes;
  }

  async *stream(): AsyncIterable<Buffer> {
    yield await this.read();
  }
}

/** Bytes that arrive as a stream, on demand. */
export class StreamedContent implements Content {
  constructor(readonly stream: () => AsyncIterable<Buffer>) {}

  read(): Promise<Buffer> {
    return collect(this.stream());
  }
}

export interface Body {
  readonly hash: string;
  readonly size: number;
  readonly content: Content;
}

export function bodyOf(bytes: Buffer): Body {
  return { hash: sha256(bytes), size: bytes.length, content: new HeldContent(bytes) };
}

/**
 * Fails when the bytes are no longer those that were hashed, so that a name never gets other content.
 * A stream fails before its last chunk, so no receiver can take it for complete.
 */
export function verifiedContent(file: Body & { path: string }): Content {
  if (file.content.held) return file.content;
  const check = (found: string): void => {
    if (found === file.hash) return;
    throw new ShipmarkError(`${file.path} changed after it was read.`, {
      hint: 'Let whatever is writing to the source finish, then run this again.',
    });
  };
  return {
    async read() {
      const bytes = await file.content.read();
      check(sha256(bytes));
      return bytes;
    },
    async *stream() {
      const digest = createHash('sha256');
      let held: Buffer | undefined;
      for await (const chunk of file.content.stream()) {
        digest.update(chunk);
        if (held) yield held;
        held = chunk;
      }
      check(digest.digest('hex'));
      if (held) yield held;
    },
  };
}
