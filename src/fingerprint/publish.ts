import { breather } from '../machine/concurrency.js';
import { defaultHeaders } from '../model/headers.js';
import { ShipmarkError } from '../model/problem.js';
import { type Entry, indexByPath, type Role, type SnapshotFile } from '../model/snapshot.js';
import { hashedReferences, type SiteFile, type SiteFiles } from './graph.js';
import { hashedName } from './hashed-name.js';
import type { FingerprintOptions } from './options.js';
import { isSiblingOf, isWorthCompressing, makeSiblings, SIBLING_ENDINGS, type SiblingRequest } from './precompress.js';

type Mode = FingerprintOptions['mode'];

/** The path that references to a file lead to. */
export function publishedPath(file: SiteFile, mode: Mode): string {
  if (file.token === undefined || mode === 'query') return file.path;
  file.hashedPath ??= hashedName(file.path, file.token);
  return file.hashedPath;
}

/** Turns the rewritten site into the files of a snapshot. It drops their references, so that both are never held whole. */
export async function publish(
  site: SiteFiles,
  earlier: readonly Entry[],
  options: FingerprintOptions,
  signal: AbortSignal,
): Promise<SnapshotFile[]> {
  const published = new Map<string, SnapshotFile>();
  const requests: SiblingRequest[] = [];
  const history = indexByPath(earlier);
  const replaced: string[] = [];
  const hasSiblings = [...site.keys()].some((path) => /\.(br|gz)$/.test(path));
  const breathe = breather(signal);
  for (const file of site.values()) {
    const entries = entriesOf(file, options, history.get(file.path));
    for (const entry of entries) add(published, entry);
    file.references.length = 0;
    await breathe();
    for (const ending of options.precompress || hasSiblings ? SIBLING_ENDINGS : []) {
      // A compressed copy that came with the site must follow its file's new bytes and names.
      const given = site.get(file.path + ending)?.input;
      const stale = given !== undefined && file.output.hash !== file.input.hash;
      const follows = given !== undefined && (stale || file.getsHash) && (await isSiblingOf(given, file.input));
      if (follows && (stale || !entries.some(({ path }) => path === file.path))) replaced.push(given.path);
      for (const entry of entries) {
        const taken = site.has(entry.path + ending) && !(follows && stale && entry.path === file.path);
        if (taken || !(follows || (options.precompress && isWorthCompressing(entry)))) continue;
        requests.push({ file: entry, ending, required: follows });
      }
    }
  }
  for (const path of replaced) published.delete(path);
  return [...published.values(), ...(await makeSiblings(requests, signal))];
}

function entriesOf(
  file: SiteFile,
  { mode, originals }: FingerprintOptions,
  earlier: Entry | undefined,
): SnapshotFile[] {
  const { input, output } = file;
  const rewritten = output.hash !== input.hash;
  const uses = rewritten ? usesOf(file, mode) : undefined;
  // Built again, a file keeps the history that its first build gave it.
  const history = !rewritten && earlier?.hash === input.hash ? earlier : undefined;
  const entry = (path: string, role: Role): SnapshotFile => ({
    path,
    hash: output.hash,
    size: output.size,
    role,
    headers: role === 'immutable' ? defaultHeaders(role, input.headers.contentType) : input.headers,
    content: output.content,
    source: path === file.path ? history?.source : file.path,
    sourceHash: rewritten ? input.hash : history?.sourceHash,
    uses: uses ?? history?.uses,
  });
  const original = entry(
    file.path,
    file.alreadyHashed ? 'immutable' : file.isServiceWorker || file.isPrecacheList ? 'page' : input.role,
  );
  const hashed = publishedPath(file, mode);
  if (hashed === file.path) return [original];
  return [entry(hashed, 'immutable'), ...(originals !== false || file.keepsOriginal ? [original] : [])];
}

function usesOf(file: SiteFile, mode: Mode): string[] | undefined {
  const checked = file.references.filter(
    ({ tag, target }) => tag?.integrity && target.output.hash !== target.input.hash,
  );
  const paths = new Set([...hashedReferences(file), ...checked].map(({ target }) => publishedPath(target, mode)));
  return paths.size > 0 ? [...paths].sort() : undefined;
}

function add(published: Map<string, SnapshotFile>, entry: SnapshotFile): void {
  const other = published.get(entry.path);
  if (other && other.hash !== entry.hash) {
    const source = entry.source ?? other.source;
    throw new ShipmarkError(
      `${source} would be published as ${entry.path}, but the site has another file of that name.`,
      {
        hint: 'Delete that file if an earlier build left it, or list one of the two under keepNames.',
      },
    );
  }
  if (!other?.source) published.set(entry.path, entry);
}
