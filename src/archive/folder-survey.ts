import fs from 'node:fs';
import path from 'node:path';
import { fileError } from '../machine/file-error.js';
import { INDEX_FORMAT, INDEX_PATH } from '../model/file-list.js';
import { type LocalLocation, type Location, refuseInSource } from '../model/location.js';
import { isContainedPath, isPartialPath, STATE_FOLDER } from '../model/paths.js';
import { errorCode, ShipmarkError } from '../model/problem.js';
import { type Entry, indexByPath, type Snapshot } from '../model/snapshot.js';
import { expect, type Format, parseStored } from '../model/stored-json.js';
import { HEAD_PATH } from '../release/state/record.js';
import { someOf } from '../text/wording.js';

/** Stands in for the index while files are written, and names every file that shipmark may have put in the folder. */
export const UNFINISHED_PATH = `${STATE_FOLDER}/unfinished.json`;

const START_AFRESH = 'Delete the output folder and build again.';

export const UNFINISHED_FORMAT: Format<string[]> = {
  name: 'note of an unfinished build',
  version: 1,
  repair: START_AFRESH,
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
  if (source) refuseInSource([source], out, `The output ${out.label} overlaps`);
  if (fs.existsSync(path.join(out.path, HEAD_PATH))) {
    throw new ShipmarkError(`${out.label} holds a release, which a build would damage.`, {
      hint: `Use \`shipmark deploy --to ${out.label}\`, or choose another folder.`,
    });
  }
}

/** What an output folder holds, and how much of it is shipmark's. */
export interface FolderSurvey {
  /** By path. Links are not followed. */
  present: Map<string, 'file' | 'folder' | 'other'>;
  /** The last finished build. */
  earlier: Map<string, Entry>;
  /** What that build wrote, and what a killed one may have. */
  owned: Set<string>;
}

/** Refuses a folder that `snapshot` cannot be written to without harm to what is someone else's. */
export function surveyFolder(out: LocalLocation, snapshot: Snapshot): FolderSurvey {
  checkOutputFolder(out);
  const present: FolderSurvey['present'] = new Map();
  if (fs.existsSync(out.path)) list(out.path, '', present);
  const index = readStored(out, INDEX_PATH, { ...INDEX_FORMAT, repair: START_AFRESH })?.entries;
  const unfinished = readStored(out, UNFINISHED_PATH, UNFINISHED_FORMAT);
  const earlier = indexByPath(index ?? []);
  const owned = new Set([...earlier.keys(), ...(unfinished ?? [])]);
  const foreign = [...present]
    .filter(([name, kind]) => kind === 'other' || (kind === 'file' && !owned.has(name) && !isPartialPath(name)))
    .map(([name]) => name);
  if (foreign.length > 0) checkForeign(foreign, Boolean(index ?? unfinished), snapshot, out);
  return { present, earlier, owned };
}

function list(folder: string, prefix: string, found: FolderSurvey['present']): void {
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    found.set(prefix + entry.name, entry.isDirectory() ? 'folder' : entry.isFile() ? 'file' : 'other');
    if (entry.isDirectory()) list(path.join(folder, entry.name), `${prefix}${entry.name}/`, found);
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
  const obstacle = foreign.find((name) => folders.has(name) || foldersOf(name).some((up) => snapshot.files.has(up)));
  if (obstacle === undefined) return;
  throw new ShipmarkError(`${out.label}/${obstacle} is in the way, and shipmark did not put it there.`, {
    hint: 'Move it away, or choose another folder.',
  });
}

/** Innermost first. */
export function foldersOf(name: string): string[] {
  const folders: string[] = [];
  for (let end = name.lastIndexOf('/'); end > 0; end = name.lastIndexOf('/', end - 1)) folders.push(name.slice(0, end));
  return folders;
}
