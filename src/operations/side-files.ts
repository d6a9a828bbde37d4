// Files that a run writes beside its work. A slip in the name of one must not cost an input or a live file.
import { closeSync, existsSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import path from 'node:path';
import { namesStream } from '../machine/atomic-file.js';
import { isLocal, type Location, overlaps, realPath, refuseInSource } from '../model/location.js';
import { STATE_FOLDER } from '../model/paths.js';
import { UsageError } from '../model/problem.js';
import type { Snapshot } from '../model/snapshot.js';
import { MANIFEST_NAMES } from '../settings/manifest/find.js';
import { localLocation } from '../stores/parse-location.js';
import { savedEncoding } from '../text/saved-text.js';
import type { Operation } from './operation.js';

/** Whether `to` is the file `name`, as it is or with a hash. Other tools may change its extension, or drop its stem. */
function isRenaming([name, to]: [string, unknown]): boolean {
  const { name: stem, ext } = path.posix.parse(name);
  if (typeof to !== 'string') return false;
  return (
    to === name || to === `/${name}` || (/[0-9a-f]{8}/.test(to) && [stem, ext || stem].some((it) => to.includes(it)))
  );
}

/** The start decides for one that a merge or a crash has broken, and spares reading a large file of another kind. */
function isAssetMap(start: string, file: string, site?: Snapshot): boolean {
  const first = [...start.matchAll(/"((?:[^"\\]|\\.)*)"\s*:\s*(?:"((?:[^"\\]|\\.)*)"|[^"\s])/g)];
  if (first.length === 0) return /^\{\s*(\}|<<<)/.test(start);
  let entries = first.map(([, name = '', to]): [string, unknown] => [name, to]);
  if (!start.startsWith('{') || !entries.every(isRenaming)) return false;
  try {
    entries = Object.entries(JSON.parse(decode(readFileSync(file))));
  } catch {}
  // Translations may map each phrase to itself.
  return entries.every(isRenaming) && entries.some(([name]) => /\.\w+$/.test(name) || site?.files.has(name));
}

const decode = (bytes: Buffer): string => new TextDecoder(savedEncoding(bytes)).decode(bytes);

/** Whether the start of a file is that of an earlier one of each kind. */
const SIGNS = {
  plan: (start: string) => /"changes":\s*\[/.test(start),
  report: (start: string) => start.includes('content="shipmark report"'),
  'asset map': isAssetMap,
};

/** New or empty, a file of these names is still read by shipmark or npm. */
const RESERVED = [...MANIFEST_NAMES, 'package.json', 'package-lock.json'];

type Kind = keyof typeof SIGNS;

/** Nothing for a file that is new, empty or a stream. One that cannot be read is left to fail when it is written. */
function startOf(file: string): string {
  try {
    if (namesStream(file) || !statSync(file).isFile()) return '';
    const [descriptor, start] = [openSync(file, 'r'), Buffer.alloc(4096)];
    const length = readSync(descriptor, start);
    closeSync(descriptor);
    return decode(start.subarray(0, length)).trim();
  } catch {
    return '';
  }
}

/** A side file replaces only an earlier one of its kind, and none of the run's `others`. */
function checkName(kind: Kind, name: string, others: readonly string[], site?: Snapshot): void {
  const file = localLocation(name);
  if (RESERVED.includes(path.basename(name)) || others.some((other) => overlaps(localLocation(other), file))) {
    const hint = 'Name a file that is neither a manifest nor used for something else in this run.';
    throw new UsageError(`The ${kind} cannot be ${name}.`, { hint });
  }
  if (existsSync(file.path) && statSync(file.path).isDirectory())
    throw new UsageError(`The ${kind} cannot be ${name}, which is a folder.`, { hint: 'Name a file.' });
  const start = startOf(file.path);
  if (start === '' || SIGNS[kind](start, file.path, site)) return;
  throw new UsageError(`${name} exists, and is no ${kind}.`, { hint: 'Name another file, or delete that one first.' });
}

export function checkPlanAndReport(files: { plan?: string; report?: string }, operations: readonly Operation[]): void {
  const sources = operations.flatMap(({ input }) => input?.sources ?? []);
  for (const kind of ['plan', 'report'] as const) {
    const name = files[kind];
    if (name === undefined) continue;
    refuseInSource(sources, localLocation(name), `The ${kind} ${name} would be written into`);
    if (operations.some(({ to }) => to?.some((location) => overlaps(location, localLocation(name)))))
      throw new UsageError(`The ${kind} ${name} would be published.`, { hint: 'Name a file outside the destination.' });
    checkName(kind, name, kind === 'report' && files.plan ? [files.plan] : []);
  }
}

/** It may lie among a site's files, for a server's templates to read, but not in the place of one. */
export function checkAssetMap(name: string | undefined, site: Snapshot, to: Location, inputs: readonly string[]): void {
  if (name === undefined) return;
  const inside = isLocal(to)
    ? path.relative(realPath(to.path), realPath(path.resolve(name))).replaceAll(path.sep, '/')
    : '..';
  if (inside === '' || site.files.has(inside) || inside.startsWith(`${STATE_FOLDER}/`))
    throw new UsageError(`The asset map ${name} would replace a file of the site.`, { hint: 'Rename it.' });
  checkName('asset map', name, inputs, site);
}
