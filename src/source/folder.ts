import { existsSync, statSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { breather } from '../machine/concurrency.js';
import { fileError } from '../machine/file-error.js';
import { FileContent, HeldContent } from '../model/content.js';
import type { Context } from '../model/context.js';
import { describeFile, plainFile } from '../model/describe.js';
import type { LocalLocation, Location } from '../model/location.js';
import { type Problem, ShipmarkError } from '../model/problem.js';
import { type Snapshot, type SnapshotFile, snapshotOf } from '../model/snapshot.js';
import { hashFiles } from './hash-files.js';
import { Selection, type SelectionOptions } from './selection.js';
import { type LinkPolicy, walkFolder } from './walk.js';

export interface SourceOptions extends SelectionOptions {
  links?: LinkPolicy;
}

export interface FolderOptions extends SourceOptions {
  /** Where the files go. No link may lead there. */
  destination?: Location;
}

export function requireFolder({ path, label }: LocalLocation): void {
  let isFolder: boolean | undefined;
  try {
    isFolder = statSync(path, { throwIfNoEntry: false })?.isDirectory();
  } catch (error) {
    throw fileError(error, `read ${label}`);
  }
  if (isFolder) return;
  throw new ShipmarkError(
    isFolder === false ? `${label} is a file, not a folder.` : `The folder ${label} does not exist.`,
    {
      hint: 'Build the site first, or name the folder that holds it.',
    },
  );
}

/** A shell completes a path from the working folder, and a glob starts inside the source. */
function doubtExcludes(globs: readonly string[] = [], { path, label }: LocalLocation): Problem[] {
  const start = `${relative('.', path).replaceAll(sep, '/')}/`;
  return globs.flatMap((glob) => {
    const plain = glob.replaceAll('\\', '/').replace(/^\.\//, '');
    if (
      start === '/' ||
      !plain.startsWith(start) ||
      plain === start ||
      (existsSync(join(path, start)) && !start.startsWith('..'))
    )
      return [];
    return {
      message: `"${glob}" excludes nothing, because globs start inside ${label}.`,
      hint: `Write /${plain.slice(start.length)}.`,
    };
  });
}

/** Bytes that a build may hold of its text files, to save reading and checking them again for each later pass. */
const HELD_BYTES = 96 * 1024 * 1024;
/** Past this many files, their entries need the memory. */
const MOST_FILES_TO_HOLD = 30_000;

/** A folder's files with default roles and headers, whatever its `.shipmark/` says. `hold` keeps text in memory. */
export async function readPlainFolder(
  location: LocalLocation,
  options: FolderOptions,
  context: Context,
  { hold = false } = {},
): Promise<Snapshot> {
  requireFolder(location);
  const selection = new Selection(options);
  const warn = (problem: Problem): void => context.reporter.warn(problem);
  const destination = options.destination?.kind === 'folder' ? options.destination.path : undefined;
  const found = walkFolder(location.path, selection, options.links ?? 'skip', warn, destination);
  for (const doubt of doubtExcludes(options.exclude, location)) warn(doubt);
  const withheld = selection.warning();
  if (withheld) context.reporter.warn(withheld);

  const files: SnapshotFile[] = [];
  const breathe = breather(context.signal);
  const held = hold && found.length <= MOST_FILES_TO_HOLD ? HELD_BYTES : 0;
  const hashed = await hashFiles(found, held, context.signal);
  for (const [index, { path, file }] of found.entries()) {
    await breathe();
    try {
      const known = hashed[index];
      const content = known?.bytes ? new HeldContent(known.bytes) : new FileContent(file);
      if (known) files.push(plainFile(path, content, known.hash, known.size, known.contentType));
      else files.push(await describeFile(path, content, Infinity));
    } catch (error) {
      throw fileError(error, `read ${file}`);
    }
  }
  return snapshotOf(files);
}
