import fs from 'node:fs';
import fsp from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { replaceFile } from '../../machine/atomic-file.js';
import { breather } from '../../machine/concurrency.js';
import { fileError } from '../../machine/file-error.js';
import { IS_WINDOWS, insisting, whyNotOnWindows } from '../../machine/windows.js';
import { WHOLE_FILE_LIMIT } from '../../model/content.js';
import type { LocalLocation } from '../../model/location.js';
import { isContainedPath, isStatePath } from '../../model/paths.js';
import { errorCode, ShipmarkError } from '../../model/problem.js';
import { removeEach } from '../remove-each.js';
import {
  ConditionFailed,
  type Download,
  modeFor,
  type NameFolding,
  type OnDenied,
  type Store,
  type StoredObject,
  type Upload,
  type WriteOptions,
} from '../store.js';
import { carryAccess, HAS_MODES, isSetApart, PERMISSION_BITS } from './access.js';
import { foldingAt } from './folding.js';

/** A guard is held for a few system calls, so one this old was left by a killed process. */
const GUARD_LIFE_MS = 5000;

const isMissing = (error: unknown): boolean => ['ENOENT', 'ENOTDIR'].includes(errorCode(error) ?? '');

/** An edit cannot hide from this: programs can set a file's modification time, but not its change time. */
export function fileTag(stats: fs.Stats): string {
  // Joined, because a template would keep its seven parts in memory for each of a great many files.
  return [stats.ino, stats.size, Math.round(stats.mtimeMs * 1000), Math.round(stats.ctimeMs * 1000)].join('-');
}

export class FolderStore implements Store {
  readonly keptHeaders = [];
  readonly concurrency = 16;

  constructor(readonly location: LocalLocation) {}

  async list(_splits?: readonly string[], onDenied?: OnDenied): Promise<StoredObject[]> {
    const objects: StoredObject[] = [];
    const breathe = breather();
    for (const prefixes = ['']; prefixes.length > 0; await breathe()) {
      const prefix = prefixes.pop() as string;
      const folder = join(this.location.path, prefix);
      try {
        for (const name of fs.readdirSync(folder)) {
          const stats = fs.lstatSync(join(folder, name), { throwIfNoEntry: false });
          if (stats?.isDirectory()) prefixes.push(`${prefix}${name}/`);
          else if (stats) objects.push(describe(prefix + name, stats));
        }
      } catch (error) {
        if (onDenied && prefix && ['EACCES', 'EPERM'].includes(errorCode(error) ?? '')) onDenied(prefix);
        else if (errorCode(error) !== 'ENOENT') throw fileError(error, `list ${folder}`);
      }
    }
    return objects;
  }

  async folders(): Promise<string[]> {
    try {
      const entries = fs.readdirSync(this.location.path, { withFileTypes: true });
      return entries.flatMap((entry) => (entry.isDirectory() ? entry.name : []));
    } catch (error) {
      if (errorCode(error) === 'ENOENT') return [];
      throw fileError(error, `list ${this.location.label}`);
    }
  }

  async stat(path: string): Promise<StoredObject | undefined> {
    try {
      const stats = fs.lstatSync(this.file(path));
      return stats.isDirectory() ? undefined : describe(path, stats);
    } catch (error) {
      if (isMissing(error)) return undefined;
      throw fileError(error, `read ${this.file(path)}`);
    }
  }

  async read(path: string): Promise<Download | undefined> {
    let descriptor: number | undefined;
    try {
      // Opening a named pipe would otherwise wait for a writer.
      descriptor = fs.openSync(this.file(path), fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
      const stats = fs.fstatSync(descriptor);
      if (!stats.isFile()) return undefined;
      const found = { tag: fileTag(stats), age: Date.now() - stats.mtimeMs };
      if (stats.size <= WHOLE_FILE_LIMIT) return { ...found, body: oneChunk(fs.readFileSync(descriptor)) };
      const body = fs.createReadStream('', { fd: descriptor, highWaterMark: 1024 * 1024 });
      descriptor = undefined;
      return { ...found, body };
    } catch (error) {
      if (isMissing(error)) return undefined;
      throw fileError(error, `read ${this.file(path)}`);
    } finally {
      if (descriptor !== undefined) fs.closeSync(descriptor);
    }
  }

  async write(path: string, upload: Upload, options: WriteOptions = {}): Promise<string> {
    const file = this.file(path);
    const mode = modeFor(path, upload.mode);
    // A record that is half there after a power cut would hide the whole history.
    const flush = isStatePath(path) && path.endsWith('.json');
    let tag = '';
    const commit = async (partial: string, rename: () => void): Promise<void> => {
      carryAccess(partial, file, mode);
      const putIfUnchanged = (): string => {
        const stats = fs.lstatSync(file, { throwIfNoEntry: false });
        if ((stats ? fileTag(stats) : null) !== options.ifTag) throw new ConditionFailed(path);
        return putInPlace(file, rename);
      };
      tag = options.ifTag === undefined ? putInPlace(file, rename) : await guarded(file, putIfUnchanged);
    };
    try {
      await replaceFile(file, (partial) => writePartial(partial, { ...upload, mode }, options, flush), { commit });
      return tag;
    } catch (error) {
      throw fileError(error, `write ${file}`);
    }
  }

  async copy(): Promise<undefined> {
    return undefined;
  }

  async remove(paths: readonly string[]): Promise<void> {
    const breathe = breather();
    const remove = async (path: string): Promise<void> => {
      const file = this.file(path);
      try {
        insisting(file, () => fs.unlinkSync(file));
      } catch (error) {
        // Systems differ in the code that they give for a folder.
        if (!isMissing(error) && (await this.stat(path).catch(() => true))) throw fileError(error, `delete ${file}`);
      }
      await breathe();
    };
    try {
      await removeEach(paths, 1, remove, (cause) => errorCode(cause) !== undefined);
    } finally {
      for (const path of paths) this.removeEmptyParents(path);
    }
  }

  refusesName(path: string): string | undefined {
    return IS_WINDOWS ? whyNotOnWindows(path) : undefined;
  }

  async nameFolding(): Promise<NameFolding> {
    return foldingAt(this.location.path);
  }

  async close(): Promise<void> {}

  private removeEmptyParents(path: string): void {
    try {
      for (let end = path.lastIndexOf('/'); end > 0; end = path.lastIndexOf('/', end - 1)) {
        const folder = this.file(path.slice(0, end));
        if (!isStatePath(path) && isSetApart(folder, this.location.path)) return;
        fs.rmdirSync(folder);
      }
    } catch {
      // Not empty, or gone already.
    }
  }

  private file(path: string): string {
    if (!isContainedPath(path)) throw new ShipmarkError(`"${path}" is not a path inside ${this.location.label}.`);
    return join(this.location.path, path);
  }
}

function describe(path: string, stats: fs.Stats): StoredObject {
  const [link, mode] = [!stats.isFile() || undefined, HAS_MODES ? stats.mode & PERMISSION_BITS : undefined];
  return { path, size: stats.size, tag: fileTag(stats), modified: stats.mtimeMs, link, mode };
}

async function* oneChunk(bytes: Buffer): AsyncIterable<Buffer> {
  yield bytes;
}

/** Makes the folder when it is missing, which a delete next door can cause at any time. */
function inFolder<T>(file: string, create: () => T): T {
  for (let attempt = 0; ; attempt++) {
    try {
      return create();
    } catch (error) {
      if (errorCode(error) !== 'ENOENT' || attempt === 3) throw error;
      fs.mkdirSync(dirname(file), { recursive: true });
    }
  }
}

async function writePartial(
  partial: string,
  { content, size, mode }: Upload,
  options: WriteOptions,
  flush: boolean,
): Promise<void> {
  if (size <= WHOLE_FILE_LIMIT) {
    const bytes = await content.read();
    inFolder(partial, () => fs.writeFileSync(partial, bytes, { flag: 'wx', flush, mode }));
    return;
  }
  inFolder(partial, () => fs.writeFileSync(partial, '', { flag: 'wx', mode: mode && mode | 0o200 }));
  const handle = await fsp.open(partial, 'a');
  try {
    let written = 0;
    for await (const chunk of content.stream()) {
      options.signal?.throwIfAborted();
      await handle.appendFile(chunk);
      written += chunk.length;
      options.onProgress?.(written);
    }
    if (flush) await handle.sync();
  } finally {
    await handle.close();
  }
}

/** Gives the file's tag. Empty folders at its name make way. */
function putInPlace(file: string, rename: () => void): string {
  try {
    rename();
  } catch (error) {
    if (errorCode(error) !== 'EISDIR') throw error;
    removeEmptyTree(file);
    rename();
  }
  return fileTag(fs.lstatSync(file));
}

/** Fails if there is a file in it. */
function removeEmptyTree(folder: string): void {
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    if (entry.isDirectory()) removeEmptyTree(join(folder, entry.name));
  }
  fs.rmdirSync(folder);
}

/** Exclusive creation of a guard file makes compare-then-rename one step, for every process that writes here. */
async function guarded<T>(file: string, step: () => T): Promise<T> {
  const guard = `${file}.guard`;
  for (;;) {
    try {
      fs.closeSync(insisting(guard, () => fs.openSync(guard, 'wx')));
      break;
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw error;
      const held = fs.statSync(guard, { throwIfNoEntry: false });
      if (held && Math.abs(Date.now() - held.mtimeMs) > GUARD_LIFE_MS) fs.rmSync(guard, { force: true });
      else await sleep(10);
    }
  }
  try {
    return step();
  } finally {
    fs.rmSync(guard, { force: true });
  }
}
