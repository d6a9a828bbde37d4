import { setImmediate } from 'node:timers/promises';
import pMap from 'p-map';

/** Starts nothing more after a failure, and waits for what is under way, so that no write outlives the error. */
export async function eachAtOnce<T>(
  items: Iterable<T> | AsyncIterable<T>,
  concurrency: number,
  work: (item: T, index: number) => Promise<unknown>,
): Promise<void> {
  const running = new Set<Promise<unknown>>();
  try {
    await pMap(
      items,
      async (item, index) => {
        const task = work(item, index);
        running.add(task);
        await task;
        running.delete(task);
      },
      { concurrency },
    );
  } finally {
    await Promise.allSettled(running);
  }
}

/** As `Promise.all`, but a failure waits for the others, so that no write outlives the error. */
export async function together<T extends unknown[]>(...tasks: T): Promise<{ [K in keyof T]: Awaited<T[K]> }> {
  await Promise.allSettled(tasks);
  return Promise.all(tasks);
}

/** For long loops of synchronous work: awaiting the result now and then lets heartbeats, sockets and Ctrl-C through. */
export function breather(signal?: AbortSignal): () => Promise<void> | undefined {
  let last = performance.now();
  return () => {
    if (performance.now() - last < 8) return undefined;
    return setImmediate().then(() => {
      last = performance.now();
      signal?.throwIfAborted();
    });
  };
}
