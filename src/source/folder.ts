import { statSync } from 'node:fs';
import { breather } from '../concurrency.js';
import type { Context } from '../context.js';
import { ShipmarkError } from '../problem.js';
import { FileContent } from '../snapshot/content.js';
import { describeFile } from '../snapshot/describe.js';
import { type Snapshot, type SnapshotFile, snapshotOf } from '../snapshot/snapshot.js';
import { fileError } from '../stores/file-error.js';
import type { LocalLocation } from '../stores/location.js';
import { Selection, type SelectionOptions } from './selection.js';
import { type LinkPolicy, walkFolder } from './walk.js';

export interface SourceOptions extends SelectionOptions {
  links?: LinkPolicy;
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

/** A folder's files with default roles and headers, whatever its `.shipmark/` says. */
export async function readPlainFolder(
  location: LocalLocation,
  options: SourceOptions,
  context: Context,
): Promise<Snapshot> {
  requireFolder(location);
  const selection = new Selection(options);
  const found = walkFolder(location.path, selection, options.links ?? 'skip', (problem) =>
    context.reporter.warn(problem),
  );
  const withheld = selection.warning();
  if (withheld) context.reporter.warn(withheld);

  const files: SnapshotFile[] = [];
  const breathe = breather(context.signal);
  for (const { path, file } of found) {
    try {
      files.push(await describeFile(path, new FileContent(file), statSync(file).size));
    } catch (error) {
      throw fileError(error, `read ${file}`);
    }
    await breathe();
  }
  return snapshotOf(files);
}
