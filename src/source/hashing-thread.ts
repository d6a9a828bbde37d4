// The entry of a thread that reads and hashes files, while the main one does other work.
import { parentPort, workerData } from 'node:worker_threads';
import type { Answer, Question } from './hash-files.js';
import { nextBatch, ReadingSpace } from './reading-space.js';
import type { LocalFile } from './walk.js';

const { mostKept, taken } = workerData as Question;
const files = JSON.parse(workerData.files) as LocalFile[];
const space = new ReadingSpace(mostKept);

const answers: Answer[] = [];
for (let batch = nextBatch(taken, files); batch.length > 0; batch = nextBatch(taken, files)) {
  for (const index of batch) {
    const hashed = space.hash(files[index] as LocalFile);
    if (!hashed) continue;
    const answer: Answer = [index, hashed.hash, hashed.size, hashed.contentType];
    if (hashed.bytes) answer.push(hashed.bytes.byteOffset);
    answers.push(answer);
  }
}
const kept = space.buffer.buffer as ArrayBuffer;
parentPort?.postMessage({ answers: JSON.stringify(answers), kept }, [kept]);
