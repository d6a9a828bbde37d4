import fs from 'node:fs';
import path from 'node:path';
import { replaceFile } from '../machine/atomic-file.js';
import { breather } from '../machine/concurrency.js';
import { fileError } from '../machine/file-error.js';
import { FileContent, sha256, sha256OfStream, verifiedContent, WHOLE_FILE_LIMIT } from '../model/content.js';
import type { Context } from '../model/context.js';
import { encodeIndex, INDEX_PATH } from '../model/file-list.js';
import { compareHeaders } from '../model/headers.js';
import type { LocalLocation } from '../model/location.js';
import { isPartialPath, STATE_FOLDER } from '../model/paths.js';
import { type Change, type Plan, planOf } from '../model/plan.js';
import { errorCode, ShipmarkError } from '../model/problem.js';
import { byPath, type Entry, type Snapshot, type SnapshotFile } from '../model/snapshot.js';
import { explainChanges } from '../release/plan/causes.js';
import { type FolderSurvey, foldersOf, surveyFolder, UNFINISHED_FORMAT, UNFINISHED_PATH } from './folder-survey.js';

export { checkOutputFolder, readFolderIndex } from './folder-survey.js';

export interface FolderPlan extends Plan {
  out: LocalLocation;
  snapshot: Snapshot;
  /** Left by a run that was killed. */
  partials: string[];
  /** Files of earlier builds that are not in this one, whether or not they are still there. */
  stale: string[];
  /** The folders that held them, innermost first. Those left empty are removed. */
  staleFolders: string[];
}

/** What it takes to make `out` hold the snapshot and its index. Files that shipmark did not put there are left. */
export async function planFolder(snapshot: Snapshot, out: LocalLocation, context: Context): Promise<FolderPlan> {
  try {
    const survey = surveyFolder(out, snapshot);
    const { present, earlier, owned } = survey;
    const changes = await planWrites(snapshot, out, survey, context);
    const unchanged = snapshot.files.size - changes.length;
    const stale = [...owned].filter((name) => !snapshot.files.has(name));
    for (const name of stale.filter((name) => present.get(name) === 'file')) {
      changes.push({ action: 'delete', path: name, size: earlier.get(name)?.size ?? 0, reason: 'no longer built' });
    }
    const staleFolders = [...new Set(stale.flatMap(foldersOf))].filter((name) => present.get(name) === 'folder');
    return {
      out,
      snapshot,
      ...planOf(changes.sort(byPath), unchanged),
      partials: [...present.keys()].filter((name) => isPartialPath(name) && present.get(name) === 'file'),
      stale,
      staleFolders: staleFolders.sort().reverse(),
    };
  } catch (error) {
    throw fileError(error, `read ${out.label}`);
  }
}

async function planWrites(
  snapshot: Snapshot,
  out: LocalLocation,
  survey: FolderSurvey,
  context: Context,
): Promise<Change[]> {
  const { present, earlier } = survey;
  const files = [...snapshot.files.values()];
  const edited = earlier.size === 0 ? [] : files.filter(({ path, hash }) => earlier.get(path)?.hash !== hash);
  const causes = explainChanges(edited, earlier.values());
  const changes: Change[] = [];
  const breathe = breather(context.signal);
  for (const file of files) {
    const [kind, before] = [present.get(file.path), earlier.get(file.path)];
    const change = (action: Change['action'], otherwise: string): void => {
      changes.push({ action, path: file.path, size: file.size, reason: causes.get(file.path) ?? otherwise });
    };
    if (kind === undefined || kind === 'folder') change('add', before ? 'missing from the folder' : 'new file');
    else if (kind === 'other' || !(await holds(path.join(out.path, file.path), file))) {
      change('update', 'the folder has other content');
    } else if (before && compareHeaders(before.headers, file.headers).length > 0) change('headers', 'headers changed');
    if (kind === 'file') await breathe();
  }
  return changes;
}

async function holds(file: string, { size, hash }: Entry): Promise<boolean> {
  if (fs.statSync(file).size !== size) return false;
  if (size <= WHOLE_FILE_LIMIT) return sha256(fs.readFileSync(file)) === hash;
  return (await sha256OfStream(new FileContent(file).stream())) === hash;
}

const writes = ({ action }: Change): boolean => action === 'add' || action === 'update';

/** The index goes last, so a folder that has one is complete. */
export async function applyFolder(plan: FolderPlan, context: Context): Promise<void> {
  const { out, snapshot, changes, stale } = plan;
  const local = (name: string): string => path.join(out.path, name);
  try {
    fs.mkdirSync(local(STATE_FOLDER), { recursive: true });
    for (const name of plan.partials) fs.rmSync(local(name), { force: true });
    if (changes.length > 0) {
      const paths = [...snapshot.files.keys(), ...stale];
      await replaceFile(local(UNFINISHED_PATH), JSON.stringify({ version: UNFINISHED_FORMAT.version, paths }));
      fs.rmSync(local(INDEX_PATH), { force: true });
    }
    for (const change of changes) if (change.action === 'delete') fs.rmSync(local(change.path), { force: true });
    for (const folder of plan.staleFolders) {
      if (fs.readdirSync(local(folder)).length === 0) fs.rmdirSync(local(folder));
    }
    await writeFiles(plan, context);
    await replaceFile(local(INDEX_PATH), encodeIndex(snapshot));
    fs.rmSync(local(UNFINISHED_PATH), { force: true });
  } catch (error) {
    const { path: file = out.label, syscall } = error as NodeJS.ErrnoException;
    throw errorCode(error) === 'EEXIST' && syscall === 'open'
      ? nameTaken(error, file)
      : fileError(error, `write ${file}`);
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
    const target = `${out.path}/${file.path}`;
    const folder = path.dirname(target);
    if (!folders.has(folder)) fs.mkdirSync(folder, { recursive: true });
    folders.add(folder);
    if (file.size > WHOLE_FILE_LIMIT)
      await replaceFile(target, verifiedContent(file).stream(), { signal: context.signal });
    else {
      if (last?.hash !== file.hash) last = { hash: file.hash, bytes: await verifiedContent(file).read() };
      if (change.action === 'add') fs.writeFileSync(target, last.bytes, { flag: 'wx' });
      else await replaceFile(target, last.bytes);
    }
    progress.files++;
    progress.bytes += file.size;
    context.reporter.progress(progress);
    await breathe();
  }
}

function nameTaken(cause: unknown, file: string): ShipmarkError {
  return new ShipmarkError(`Cannot write ${file}: something else has that name.`, {
    hint: 'Look for an empty folder there, or for two files whose names differ only in letter case.',
    cause,
  });
}
