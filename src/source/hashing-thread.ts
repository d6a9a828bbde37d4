// The entry of a thread that reads and hashes files, while the main one talks to the destination.
import { parentPort, workerData } from 'node:worker_threads';
import { sha256 } from '../snapshot/content.js';
import { contentTypeOf } from '../snapshot/content-type.js';
import type { Hashed } from './hash-aside.js';
import { ReadingSpace } from './reading-space.js';
import type { LocalFile } from './walk.js';

const space = new ReadingSpace(0);

function hashFile({ path, file }: LocalFile): Hashed | undefined {
  try {
    const bytes = space.read(file);
    return bytes && [sha256(bytes), bytes.length, contentTypeOf(path, bytes)];
  } catch {
    // The main thread tries it again, and reports what it meets.
    return undefined;
  }
}

parentPort?.postMessage(JSON.stringify((JSON.parse(workerData) as LocalFile[]).map(hashFile)));
