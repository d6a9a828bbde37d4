import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { ZipFile } from 'yazl';
import type { Context } from '../context.js';
import { bodyOf, type Content, verifiedContent, WHOLE_FILE_LIMIT } from '../snapshot/content.js';
import { encodeIndex, INDEX_PATH } from '../snapshot/file-list.js';
import type { Snapshot } from '../snapshot/snapshot.js';
import { fileError } from '../stores/file-error.js';
import type { LocalLocation } from '../stores/location.js';
import { PARTIAL_PREFIX } from '../stores/store.js';
import { unpackedLimit } from '../stores/zip.js';

const PACKED_ALREADY = /\.(png|jpe?g|gif|webp|avif|woff2?|mp[34]|m4[av]|webm|ogg|zip|gz|tgz|br|xz|zst|7z)$/i;
const BLOCK = 1024 * 1024;

interface Member {
  path: string;
  size: number;
  content: Content;
}

/** Writes files and index in one step: the old zip stays until the new one is whole. Same snapshot, same bytes. */
export async function writeZipPackage(snapshot: Snapshot, location: LocalLocation, context: Context): Promise<void> {
  const members: Member[] = [
    { path: INDEX_PATH, ...bodyOf(encodeIndex(snapshot)) },
    ...Array.from(snapshot.files.values(), (file) => ({ ...file, content: verifiedContent(file) })),
  ];
  const partial = join(dirname(location.path), PARTIAL_PREFIX + randomBytes(6).toString('hex'));
  try {
    fs.mkdirSync(dirname(location.path), { recursive: true });
    await writeZip(members, partial, true, context);
    // A package that packed too well would be refused as a source.
    if (sizeOf(members) > unpackedLimit(fs.statSync(partial).size)) await writeZip(members, partial, false, context);
    fs.renameSync(partial, location.path);
  } catch (error) {
    await fs.promises.rm(partial, { force: true }).catch(() => {});
    throw fileError(error, `write ${location.label}`);
  }
}

const sizeOf = (members: readonly Member[]): number => members.reduce((sum, { size }) => sum + size, 0);

async function writeZip(members: readonly Member[], file: string, compress: boolean, context: Context): Promise<void> {
  const zip = new ZipFile();
  const output = zip.outputStream as Readable;
  const fail = (error: Error): unknown => output.destroy(error);
  zip.on('error', fail);
  // Zip times have no zone and are taken from the local clock face, so this is the same everywhere.
  const fixed = { mtime: new Date(1980, 0, 1, 12), forceDosTimestamp: true, mode: 0o100644 };
  const progress = { files: 0, totalFiles: members.length, bytes: 0, totalBytes: sizeOf(members) };
  for (const member of members) {
    const options = { ...fixed, size: member.size, compress: compress && !PACKED_ALREADY.test(member.path) };
    zip.addReadStreamLazy(member.path, options, (give) => {
      progress.files++;
      progress.bytes += member.size;
      context.reporter.progress({ ...progress });
      give(null, Readable.from(blocksOf(member), { objectMode: false }).on('error', fail));
    });
  }
  zip.end();
  await pipeline(output, fs.createWriteStream(file, { flush: true }), { signal: context.signal });
}

/** Deflate's output may depend on how its input is cut, and each store cuts differently. */
async function* blocksOf({ content, size }: Member): AsyncIterable<Buffer> {
  if (size <= WHOLE_FILE_LIMIT) return yield await content.read();
  let waiting: Buffer[] = [];
  let length = 0;
  for await (const chunk of content.stream()) {
    waiting.push(chunk);
    length += chunk.length;
    if (length < BLOCK) continue;
    let rest = Buffer.concat(waiting);
    for (; rest.length >= BLOCK; rest = rest.subarray(BLOCK)) yield rest.subarray(0, BLOCK);
    [waiting, length] = [[rest], rest.length];
  }
  yield Buffer.concat(waiting);
}
