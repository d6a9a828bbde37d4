import { writeFileSync } from 'node:fs';
import { Worker } from 'node:worker_threads';

/** Fewer files are written before a thread has started. */
const WORTH_A_THREAD = 1000;
const BATCH_FILES = 100;
const BATCH_BYTES = 4 * 1024 * 1024;
const MOST_BATCHES_WAITING = 6;

type Batch = [file: string, bytes: Buffer][];

// As text, so that it needs no file of its own in a bundle.
const THREAD = `
  const { parentPort } = require('node:worker_threads');
  const { writeFileSync } = require('node:fs');
  parentPort.on('message', ({ files, sizes, bytes }) => {
    let start = 0;
    files.forEach((file, i) => writeFileSync(file, bytes.subarray(start, (start += sizes[i])), { flag: 'wx' }));
    parentPort.postMessage(null);
  });`;

/**
 * Creates files that do not exist yet. That takes as long as all else in a build, so a second thread does what it can
 * keep up with. Node's own thread pool is no help: handing it a small file costs more than writing it.
 */
export class NewFiles {
  private readonly thread: Worker | undefined;
  private batch: Batch = [];
  private batchBytes = 0;
  private waiting = 0;
  private failure: unknown;
  private onAnswer = (): void => {};

  constructor(expected: number) {
    if (expected < WORTH_A_THREAD) return;
    this.thread = new Worker(THREAD, { eval: true, execArgv: [] })
      .on('message', () => {
        this.waiting--;
        this.onAnswer();
      })
      .on('error', (error) => {
        this.failure = error;
        this.onAnswer();
      });
  }

  add(file: string, bytes: Buffer): void {
    this.batch.push([file, bytes]);
    this.batchBytes += bytes.length;
    if (this.batch.length >= BATCH_FILES || this.batchBytes >= BATCH_BYTES) this.flush();
  }

  /** Resolves when every file is written. */
  async finish(): Promise<void> {
    this.flush();
    while (this.waiting > 0 && !this.failure) {
      await new Promise<void>((resolve) => {
        this.onAnswer = resolve;
      });
    }
    if (this.failure) throw this.failure;
  }

  /** Nothing is written once this has resolved. */
  async close(): Promise<void> {
    await this.thread?.terminate();
  }

  private flush(): void {
    if (this.failure) throw this.failure;
    if (this.thread && this.waiting < MOST_BATCHES_WAITING) {
      this.waiting++;
      // One buffer of its own, because posting a slice would copy all of the buffer that it is cut from.
      const bytes = new Uint8Array(this.batchBytes);
      let filled = 0;
      for (const [, body] of this.batch) filled += body.copy(bytes, filled);
      const [files, sizes] = [this.batch.map(([file]) => file), this.batch.map(([, body]) => body.length)];
      this.thread.postMessage({ files, sizes, bytes }, [bytes.buffer]);
    } else for (const [file, bytes] of this.batch) writeFileSync(file, bytes, { flag: 'wx' });
    this.batch = [];
    this.batchBytes = 0;
  }
}
