import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { installedFile } from '../machine/installation.js';
import { type Hashed, nextBatch, ReadingSpace } from './reading-space.js';
import type { LocalFile } from './walk.js';

/** What a thread is asked. It keeps up to `mostKept` bytes of what it reads. */
export interface Question {
  /** As JSON, which crosses between threads several times faster than as many objects. */
  files: string;
  mostKept: number;
  /** How many files have been taken, by any thread. */
  taken: Int32Array;
}

export type Answer = [index: number, hash: string, size: number, contentType: string, keptAt?: number];

/** Fewer files are hashed before a thread has started. */
const FILES_PER_THREAD = 1000;

/** Each thread takes time to start, and memory. */
const MOST_THREADS = 3;

/**
 * Hashes the files on this thread and on others, each of which takes the next few when it is free. This one lets its
 * other work go first, such as listing a destination. A file that is too large or cannot be read is left undefined.
 */
export async function hashFiles(
  files: readonly LocalFile[],
  mostKept: number,
  signal: AbortSignal,
): Promise<(Hashed | undefined)[]> {
  const count = Math.min(Math.floor(files.length / FILES_PER_THREAD), MOST_THREADS, availableParallelism() - 1);
  const hashed = new Array<Hashed | undefined>(files.length);
  const taken = new Int32Array(new SharedArrayBuffer(4));
  const question: Question = { files: count > 0 ? JSON.stringify(files) : '', mostKept: mostKept / (count + 1), taken };
  const threads = Array.from({ length: count }, () => startThread(question, hashed, signal));
  try {
    const space = new ReadingSpace(question.mostKept);
    let own = 0;
    for (let batch = nextBatch(taken, files); batch.length > 0; batch = nextBatch(taken, files)) {
      for (const index of batch) hashed[index] = space.hash(files[index] as LocalFile);
      own += batch.length;
      await setImmediate();
      signal.throwIfAborted();
    }
    if (own < files.length) await Promise.all(threads.map(({ done }) => done));
    return hashed;
  } finally {
    for (const { stop } of threads) stop();
  }
}

function startThread(
  workerData: Question,
  hashed: (Hashed | undefined)[],
  signal: AbortSignal,
): { done: Promise<void>; stop(): void } {
  const thread = new Worker(installedFile('dist/hashing-thread.cjs'), { workerData, execArgv: [] });
  const take = (messages: unknown[]): void => {
    const { answers, kept } = messages[0] as { answers: string; kept: ArrayBuffer };
    for (const [index, hash, size, contentType, keptAt] of JSON.parse(answers) as Answer[]) {
      const bytes = keptAt === undefined ? undefined : Buffer.from(kept, keptAt, size);
      hashed[index] = { hash, size, contentType, bytes };
    }
  };
  // The files of a thread that fails are left undefined too.
  return { done: once(thread, 'message', { signal }).then(take, () => {}), stop: () => void thread.terminate() };
}
