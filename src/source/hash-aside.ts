import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { installedFile } from '../installation.js';
import type { LocalFile } from './walk.js';

export type Hashed = [hash: string, size: number, contentType: string];

/** Fewer files are hashed before a thread has started. */
const WORTH_A_THREAD = 2000;

/** Hashes files on another thread. What that cannot do, such as a large or unreadable file, is left to the caller. */
export async function hashAside(files: readonly LocalFile[], signal: AbortSignal): Promise<(Hashed | null)[]> {
  if (files.length < WORTH_A_THREAD) return [];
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
    return [];
  } finally {
    void thread.terminate();
  }
}
