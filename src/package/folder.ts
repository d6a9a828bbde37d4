import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { breather } from '../concurrency.js';
import type { Context } from '../context.js';
import { errorCode, ShipmarkError, UsageError } from '../problem.js';
import { HEAD_PATH } from '../release/record.js';
import { FileContent, sha256, sha256OfStream, verifiedContent, WHOLE_FILE_LIMIT } from '../snapshot/content.js';
import { encodeIndex, INDEX_FORMAT, INDEX_PATH } from '../snapshot/file-list.js';
import { compareHeaders } from '../snapshot/headers.js';
import { isContainedPath, isStatePath, STATE_FOLDER } from '../snapshot/paths.js';
import { byPath, type Entry, indexByPath, type Snapshot, type SnapshotFile } from '../snapshot/snapshot.js';
import { expect, type Format, parseStored } from '../snapshot/stored-json.js';
import { fileError } from '../stores/file-error.js';
import { type LocalLocation, type Location, overlaps } from '../stores/location.js';
import { isPartialPath, PARTIAL_PREFIX } from '../stores/store.js';
import { someOf } from '../wording.js';

export interface FolderChange {
  action: 'add' | 'update' | 'headers' | 'delete';
  path: string;
  size: number;
  reason: string;
}

export interface FolderPlan {
  out: LocalLocation;
  snapshot: Snapshot;
  changes: FolderChange[];
  totals: Record<FolderChange['action'] | 'retire' | 'unchanged' | 'bytes', number>;
  /** Left by a run that was killed. */
  partials: string[];
}

/** Stands in for the index while files are written, and names every file that shipmark may have put in the folder. */
const UNFINISHED_PATH = `${STATE_FOLDER}/unfinished.json`;

const UNFINISHED_FORMAT: Format<string[]> = {
  name: 'note of an unfinished build',
  version: 1,
  repair: 'Delete the output folder and build again.',
  decode({ paths }) {
    expect(Array.isArray(paths) && paths.every(isContainedPath), 'it names a path outside the folder');
    return paths;
  },
};

function readStored<T>(folder: LocalLocation, name: string, format: Format<T>): T | undefined {
  try {
    return parseStored(format, fs.readFileSync(path.join(folder.path, name)), `${folder.label}/${name}`);
  } catch (error) {
    if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return undefined;
    throw fileError(error, `read ${folder.label}/${name}`);
  }
}

export function readFolderIndex(folder: LocalLocation): Entry[] | undefined {
  return readStored(folder, INDEX_PATH, INDEX_FORMAT)?.entries;
}

/** Refuses an output folder that is, holds or lies in the input, or that holds a release. */
export function checkOutputFolder(out: LocalLocation, source?: Location): void {
  if (source && overlaps(source, out)) {
    throw new UsageError(`The output ${out.label} overlaps the source, ${source.label}.`, {
      hint: 'Choose a folder beside it. shipmark never writes into its input.',
    });
  }
  if (fs.existsSync(path.join(out.path, HEAD_PATH))) {
    throw new ShipmarkError(`${out.label} holds a release, which a build would damage.`, {
      hint: `Use \`shipmark deploy --to ${out.label}\`, or choose another folder.`,
    });
  }
}

/** Everything but folders, mapped to whether it is a regular file. Links are not followed. */
function listFolder(folder: string, prefix = '', found = new Map<string, boolean>()): Map<string, boolean> {
  if (prefix === '' && !fs.existsSync(folder)) return found;
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    if (entry.isDirectory()) listFolder(path.join(folder, entry.name), `${prefix}${entry.name}/`, found);
    else found.set(prefix + entry.name, entry.isFile());
  }
  return found;
}

/** What it takes to make `out` hold the snapshot and its index. Files that shipmark did not put there are left. */
export async function planFolder(snapshot: Snapshot, out: LocalLocation, context: Context): Promise<FolderPlan> {
  checkOutputFolder(out);
  try {
    const present = listFolder(out.path);
    const index = readFolderIndex(out);
    const unfinished = readStored(out, UNFINISHED_PATH, UNFINISHED_FORMAT);
    const earlier = indexByPath(index ?? []);
    const owned = new Set([...earlier.keys(), ...(unfinished ?? [])]);
    const foreign = [...present.keys()].filter(
      (name) => !isPartialPath(name) && !(owned.has(name) && present.get(name)),
    );
    checkForeign(foreign, Boolean(index ?? unfinished), snapshot, out);

    const changes: FolderChange[] = [];
    const breathe = breather(context.signal);
    for (const file of snapshot.files.values()) {
      const state = present.get(file.path);
      const same = state === true && (await holds(path.join(out.path, file.path), file));
      const change = changeFor(file, earlier.get(file.path), state !== undefined, same);
      if (change) changes.push({ action: change[0], path: file.path, size: file.size, reason: change[1] });
      await breathe();
    }
    for (const name of owned) {
      if (snapshot.files.has(name) || !present.get(name)) continue;
      changes.push({ action: 'delete', path: name, size: earlier.get(name)?.size ?? 0, reason: 'no longer built' });
    }
    const partials = [...present.keys()].filter(isPartialPath);
    return { out, snapshot, changes: changes.sort(byPath), totals: totalsOf(changes, snapshot), partials };
  } catch (error) {
    throw fileError(error, `read ${out.label}`);
  }
}

function checkForeign(foreign: string[], ours: boolean, snapshot: Snapshot, out: LocalLocation): void {
  const visible = foreign.filter((name) => !/^\.(DS_Store|gitkeep)$/.test(name));
  if (!ours && visible.length > 0) {
    throw new ShipmarkError(`${out.label} holds files that shipmark did not put there: ${someOf(visible.sort())}.`, {
      hint: 'Choose a new or empty folder, or empty this one yourself.',
    });
  }
  // A link in a folder's place would lead the writes out of the output.
  const folders = new Set([STATE_FOLDER]);
  for (const name of snapshot.files.keys()) for (const folder of foldersOf(name)) folders.add(folder);
  const obstacle = foreign.find(
    (name) => folders.has(name) || (!isStatePath(name) && foldersOf(name).some((up) => snapshot.files.has(up))),
  );
  if (obstacle === undefined) return;
  throw new ShipmarkError(`${out.label}/${obstacle} is in the way, and shipmark did not put it there.`, {
    hint: 'Move it away, or choose another folder.',
  });
}

/** Innermost first. */
function foldersOf(name: string): string[] {
  const folders: string[] = [];
  for (let end = name.lastIndexOf('/'); end > 0; end = name.lastIndexOf('/', end - 1)) folders.push(name.slice(0, end));
  return folders;
}

async function holds(file: string, { size, hash }: Entry): Promise<boolean> {
  if (fs.statSync(file).size !== size) return false;
  if (size <= WHOLE_FILE_LIMIT) return sha256(fs.readFileSync(file)) === hash;
  return (await sha256OfStream(new FileContent(file).stream())) === hash;
}

function changeFor(
  file: Entry,
  earlier: Entry | undefined,
  present: boolean,
  same: boolean,
): [FolderChange['action'], string] | undefined {
  if (!present) return ['add', earlier ? 'missing from the folder' : 'new file'];
  if (!same) return ['update', earlier?.hash === file.hash ? 'changed in the folder' : 'content changed'];
  return earlier && compareHeaders(earlier.headers, file.headers).length > 0
    ? ['headers', 'headers changed']
    : undefined;
}

const writes = ({ action }: FolderChange): boolean => action === 'add' || action === 'update';

function totalsOf(changes: FolderChange[], snapshot: Snapshot): FolderPlan['totals'] {
  const totals = { add: 0, update: 0, headers: 0, retire: 0, delete: 0, unchanged: 0, bytes: 0 };
  for (const change of changes) {
    totals[change.action]++;
    if (writes(change)) totals.bytes += change.size;
  }
  totals.unchanged = snapshot.files.size - totals.add - totals.update - totals.headers;
  return totals;
}

/** The index goes last, so a folder that has one is complete. */
export async function applyFolder(plan: FolderPlan, context: Context): Promise<void> {
  const { out, snapshot, changes } = plan;
  const local = (name: string): string => path.join(out.path, name);
  const stale = changes.filter(({ action }) => action === 'delete').map((change) => change.path);
  try {
    fs.mkdirSync(local(STATE_FOLDER), { recursive: true });
    for (const name of plan.partials) fs.rmSync(local(name), { force: true });
    if (changes.length > 0) {
      const paths = [...snapshot.files.keys(), ...stale];
      await replaceFile(local(UNFINISHED_PATH), JSON.stringify({ version: UNFINISHED_FORMAT.version, paths }));
      fs.rmSync(local(INDEX_PATH), { force: true });
    }
    for (const name of stale) fs.rmSync(local(name), { force: true });
    for (const folder of [...new Set(stale.flatMap(foldersOf))].sort().reverse()) {
      if (fs.readdirSync(local(folder)).length === 0) fs.rmdirSync(local(folder));
    }
    await writeFiles(plan, context);
    await replaceFile(local(INDEX_PATH), encodeIndex(snapshot));
    fs.rmSync(local(UNFINISHED_PATH), { force: true });
  } catch (error) {
    throw fileError(error, `write ${(error as { path?: string }).path ?? out.label}`);
  }
}

async function writeFiles({ out, snapshot, changes, totals }: FolderPlan, context: Context): Promise<void> {
  const progress = { files: 0, totalFiles: totals.add + totals.update, bytes: 0, totalBytes: totals.bytes };
  const breathe = breather(context.signal);
  const folders = new Set<string>();
  // A hashed file and its original are neighbours with the same bytes.
  let last: { hash: string; bytes: Buffer } | undefined;
  for (const change of changes.filter(writes)) {
    const file = snapshot.files.get(change.path) as SnapshotFile;
    const target = path.join(out.path, file.path);
    const folder = path.dirname(target);
    if (!folders.has(folder)) fs.mkdirSync(folder, { recursive: true });
    folders.add(folder);
    if (file.size > WHOLE_FILE_LIMIT) await replaceFile(target, verifiedContent(file).stream(), context.signal);
    else {
      if (last?.hash !== file.hash) last = { hash: file.hash, bytes: await verifiedContent(file).read() };
      if (change.action === 'add') addFile(target, last.bytes);
      else await replaceFile(target, last.bytes);
    }
    progress.files++;
    progress.bytes += file.size;
    context.reporter.progress(progress);
    await breathe();
  }
}

function addFile(file: string, bytes: Buffer): void {
  try {
    fs.writeFileSync(file, bytes, { flag: 'wx' });
  } catch (cause) {
    if (errorCode(cause) !== 'EEXIST') throw cause;
    throw new ShipmarkError(`Cannot write ${file}: something else has that name.`, {
      hint: 'Look for an empty folder there, or for two files whose names differ only in letter case.',
      cause,
    });
  }
}

/** Renaming never writes through a link, and no reader sees half a file. */
async function replaceFile(
  file: string,
  body: string | Buffer | AsyncIterable<Buffer>,
  signal?: AbortSignal,
): Promise<void> {
  const partial = path.join(path.dirname(file), `${PARTIAL_PREFIX}build`);
  if (typeof body === 'string' || Buffer.isBuffer(body)) fs.writeFileSync(partial, body, { flag: 'wx' });
  else await pipeline(body, fs.createWriteStream(partial, { flags: 'wx' }), { signal });
  fs.renameSync(partial, file);
}
