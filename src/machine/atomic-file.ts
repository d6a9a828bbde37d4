import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { PARTIAL_PREFIX } from '../model/paths.js';
import { fileError } from './file-error.js';
import { insisting } from './windows.js';

/** The bytes of a file, or a function that writes them to the path that it is given. */
export type FileBody = string | Buffer | AsyncIterable<Buffer> | ((path: string) => Promise<unknown>);

interface Replacing {
  signal?: AbortSignal;
  /** Runs once the bytes lie beside the file, and calls `rename` to put them in place. */
  commit?(partial: string, rename: () => void): Promise<void>;
}

/** Writes beside the file and renames, so that no reader sees half of it and nothing is written through a link. */
export async function replaceFile(file: string, body: FileBody, { signal, commit }: Replacing = {}): Promise<void> {
  const partial = join(dirname(file), PARTIAL_PREFIX + randomBytes(6).toString('hex'));
  const rename = (): void => insisting(file, () => fs.renameSync(partial, file));
  try {
    await write(partial, body, 'wx', signal);
    await (commit ? commit(partial, rename) : rename());
  } catch (error) {
    await fs.promises.rm(partial, { force: true }).catch(() => {});
    throw error;
  }
}

/** Replaces a file that the user named, and makes its folder. `what` names it in an error. */
export async function writeNamedFile(file: string, body: FileBody, what: string, signal?: AbortSignal): Promise<void> {
  try {
    const found = fs.statSync(file, { throwIfNoEntry: false });
    if (namesStream(file) || (found && !found.isFile())) return await write(file, body, 'w', signal);
    fs.mkdirSync(dirname(file), { recursive: true });
    await replaceFile(file, body, { signal });
  } catch (error) {
    throw fileError(error, `write ${what}`);
  }
}

async function write(path: string, body: FileBody, flag: string, signal?: AbortSignal): Promise<void> {
  if (typeof body === 'function') await body(path);
  else if (typeof body === 'string' || Buffer.isBuffer(body)) fs.writeFileSync(path, body, { flag });
  else await pipeline(body, fs.createWriteStream(path, { flags: flag }), { signal });
}

/** Such as /dev/stdout, which is written to and cannot be replaced. */
export const namesStream = (file: string): boolean => /^\/(dev|proc)\/(std|fd\/|self\/)/.test(file);
