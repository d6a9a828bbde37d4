// The entry of a thread that reads and hashes files, while the main one does other work.
import { parentPort, workerData } from 'node:worker_threads';
import type { Answer, Question } from './hash-aside.js';
import { ReadingSpace } from './reading-space.js';
import type { LocalFile } from './walk.js';

const { files, mostKept } = workerData as Question;
const space = new ReadingSpace(mostKept);

function hashFile(file: LocalFile): Answer | undefined {
  try {
    const hashed = space.hash(file);
    if (!hashed) return undefined;
    const answer: Answer = [hashed.hash, hashed.size, hashed.contentType];
    if (hashed.bytes) answer.push(hashed.bytes.byteOffset);
    return answer;
  } catch {
    // The main thread tries it again, and reports what it meets.
    return undefined;
  }
}

const answers = JSON.stringify((JSON.parse(files) as LocalFile[]).map(hashFile));
const kept = space.buffer.buffer as ArrayBuffer;
parentPort?.postMessage({ answers, kept }, [kept]);
