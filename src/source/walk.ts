import { type Dirent, existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import { fileError } from '../machine/file-error.js';
import { errorCode, errorMessage, type Problem, ShipmarkError, UsageError } from '../model/problem.js';
import { someOf } from '../text/wording.js';
import type { Selection } from './selection.js';

/** What to do with a symbolic link that leaves the folder. Links that stay inside are always followed. */
export type LinkPolicy = 'skip' | 'follow' | 'error';

export interface LocalFile {
  path: string;
  /** Where it is on this machine. */
  file: string;
}

const HAS_LINE_BREAK = /[\n\r\u2028\u2029]/;

/** The files that a folder would publish. `destination` is the folder that they go to, if that is on this machine. */
export function walkFolder(
  folder: string,
  selection: Selection,
  links: LinkPolicy,
  warn: (problem: Problem) => void,
  destination?: string,
): LocalFile[] {
  const root = realpathSync(folder);
  const files: LocalFile[] = [];
  const outside: string[] = [];
  const leaveOut = (name: string, why: string): void => warn({ message: `Left out ${name}: ${why}.` });

  const followLink = (name: string, link: string, above: readonly string[]): void => {
    let target: string;
    try {
      target = realpathSync(link);
    } catch (error) {
      leaveOut(name, errorCode(error) === 'ENOENT' ? 'it is a link to nothing' : errorMessage(error));
      return;
    }
    const inside = contains(root, target);
    const stats = statSync(target);
    const chain = [...above, path.dirname(link)];
    if (!inside && links !== 'follow') outside.push(`${name} -> ${target}`);
    else if (selection.hides(name, inside ? path.relative(root, target) : target))
      leaveOut(name, 'it links to a private file');
    else if (stats.isFile()) files.push({ path: name, file: target });
    else if (!stats.isDirectory()) leaveOut(name, 'it is not a regular file');
    else if (chain.some((parent) => contains(target, parent))) leaveOut(name, 'it links to a folder that holds it');
    else if (destination && existsSync(destination) && contains(target, realpathSync(destination))) refuseLoop(name);
    else walk(target, `${name}/`, chain);
  };

  const walk = (real: string, prefix: string, above: readonly string[]): void => {
    const start = path.join(real, path.sep);
    for (const entry of entriesOf(real, () => prefix === '' || selection.takesFrom(prefix))) {
      const [name, file] = [prefix + entry.name, start + entry.name];
      if (HAS_LINE_BREAK.test(entry.name)) leaveOut(JSON.stringify(name), 'its name holds a line break');
      else if (entry.isDirectory() && !entry.name.includes('\ufffd')) {
        if (selection.enters(name)) walk(file, `${name}/`, above);
      } else if (!selection.takes(name)) continue;
      else if (name.includes('\ufffd')) leaveOut(name, 'its name is not UTF-8');
      else if (name.includes('\\')) leaveOut(name, 'its name holds a backslash, which browsers read as a slash');
      else if (entry.isFile()) files.push({ path: name, file });
      else if (entry.isSymbolicLink()) followLink(name, file, above);
      else leaveOut(name, 'it is not a regular file');
    }
  };

  walk(root, '', []);
  if (outside.length > 0) {
    const hint =
      'Pass --links follow (`links: follow` in the manifest) to publish what they point to, or exclude them.';
    const listed = someOf(outside.sort(), 5);
    if (links === 'error') throw new ShipmarkError(`Links leave the source folder: ${listed}.`, { hint });
    warn({ message: `Left out links that leave the source folder: ${listed}.`, hint });
  }
  return files;
}

/** Each run would publish the last one's files again, one folder deeper. */
function refuseLoop(link: string): never {
  throw new UsageError(`The link ${link} makes the destination part of the source.`, {
    hint: `Remove the link, or leave it out with --exclude /${link}.`,
  });
}

function entriesOf(folder: string, isNeeded: () => boolean): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    if (!isNeeded()) return [];
    throw fileError(error, `read ${folder}`);
  }
}

function contains(folder: string, file: string): boolean {
  return file === folder || file.startsWith(folder.endsWith(path.sep) ? folder : folder + path.sep);
}
