import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { installedFile } from '../installation.js';
import type { LocalFile } from './walk.js';

export type Hashed = [hash: string, size: number, contentType: string];

/** Fewer files are hashed before a thread has started. */
const WORTH_A_THREAD = 2000;

/** A second one helps when files are not in the kernel's cache. More cost as much to start as they save. */
const MOST_THREADS = 2;

/** Hashes files on other threads. What those cannot do, such as a large or unreadable file, is left to the caller. */
export async function hashAside(files: readonly LocalFile[], signal: AbortSignal): Promise<(Hashed | null)[]> {
  const threads = Math.min(Math.floor(files.length / WORTH_A_THREAD), MOST_THREADS);
  const share = Math.ceil(files.length / threads);
  const shares = Array.from({ length: threads }, (_, index) => files.slice(index * share, (index + 1) * share));
  return (await Promise.all(shares.map((some) => hashOnThread(some, signal)))).flat();
}

async function hashOnThread(files: readonly LocalFile[], signal: AbortSignal): Promise<(Hashed | null)[]> {
  // JSON crosses between threads several times faster than as many objects.
  const thread = new Worker(installedFile('dist/hashing-thread.js'), {
    workerData: JSON.stringify(files),
    execArgv: [],
  });
  try {
    const [answer] = await once(thread, 'message', { signal });
    return JSON.parse(answer);
  } catch {
    signal.throwIfAborted();
    return files.map(() => null);
  } finally {
    void thread.terminate();
  }
}
