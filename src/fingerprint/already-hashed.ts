import { extensionOf } from '../model/content-type.js';
import { matchGlobs, type PathTest } from '../model/globs.js';
import type { Entry } from '../model/snapshot.js';
import { type BundlerToken, bundlerToken } from './bundler-token.js';
import { DigestNames } from './digest-names.js';
import type { SiteFile, SiteFiles } from './graph.js';
import { folderOf, splitHashedName, tokenOf } from './hashed-name.js';
import type { Resolver } from './resolve.js';
import { hasUsualName, isNamedByTool } from './tools.js';

const CODE = /^([cm]?js|css|wasm)$/;

/**
 * Marks the files whose names hold a hash already. A wrong yes pins a changing file in caches for a year, and a wrong
 * no only costs a second hash, so a guess needs strong evidence.
 */
export async function markAlreadyHashed(
  resolver: Resolver,
  earlier: readonly Entry[],
  globs: readonly string[] = [],
): Promise<void> {
  const { site } = resolver;
  const declared = declaredBy(globs);
  const allowed = matchGlobs(['**', ...globs]);
  const isOpen = (file: SiteFile): boolean => !file.hasFixedUrl && (globs.length === 0 || allowed(file.path));
  const built = new Map(earlier.filter(({ role }) => role === 'immutable').map(({ path, hash }) => [path, hash]));
  const candidates = new Map<SiteFile, BundlerToken>();
  for (const file of site.values()) {
    if (!isOpen(file)) continue;
    if (declared(file.path) || built.get(file.path) === file.input.hash || isOwnOutput(file, site)) {
      file.alreadyHashed = true;
      continue;
    }
    // A map is named after its script, and changes with a comment that leaves the script's hash as it was.
    if (/\.(map|txt|br|gz)$/.test(file.path)) continue;
    const token = bundlerToken(file.path);
    if (isNamedByTool(file.path) || (token && file.input.hash.startsWith(token.text))) file.alreadyHashed = true;
    else if (token) candidates.set(file, token);
  }
  guess(candidates, resolver);
  // Only now, as this reads files again.
  const digests = new DigestNames();
  for (const file of site.values()) {
    if (!file.alreadyHashed && digests.mayFit(file) && isOpen(file)) file.alreadyHashed = await digests.fits(file);
  }
}

/** Gives a test for the files whose own hash `markAlreadyHashed` may compare with a name. */
export function judgedByContent(site: SiteFiles): (file: SiteFile) => boolean {
  const originals = new Set<string>();
  for (const path of site.keys()) originals.add(splitHashedName(path)?.original ?? '');
  const digests = new DigestNames();
  return (file) =>
    originals.has(file.path) ||
    (!file.hasFixedUrl && Boolean(splitHashedName(file.path) ?? bundlerToken(file.path) ?? digests.mayFit(file)));
}

function declaredBy(globs: readonly string[]): PathTest {
  const first = globs.findIndex((glob) => !glob.startsWith('!'));
  return first < 0 ? () => false : matchGlobs(globs.slice(first));
}

/** A member of a cycle does not carry the hash of its own bytes, but its original stands beside it. */
function isOwnOutput({ path, input }: SiteFile, site: SiteFiles): boolean {
  const name = splitHashedName(path);
  if (!name) return false;
  return name.token === tokenOf(input.hash) || site.get(name.original)?.input.hash === input.hash;
}

/** Code with a random-looking name shows a bundler at work. That vouches for its neighbours, and for what it names. */
function guess(candidates: ReadonlyMap<SiteFile, BundlerToken>, resolver: Resolver): void {
  if (candidates.size === 0) return;
  const style = (file: SiteFile, { form }: BundlerToken): string => `${folderOf(file.path)}\n${form}`;
  const tagged = taggedAsViteDoes(resolver.site);
  const bundles = [...candidates].filter(([file, { looks }]) => {
    if (!isCode(file)) return false;
    return looks === 'random' || (hasUsualName(file.path) && (looks === 'doubtful' || tagged.has(file)));
  });
  const styles = new Set(bundles.map(([file, token]) => style(file, token)));
  const sure = new Set(bundles.map(([file]) => file));
  const folders = new Set([...sure].map(({ path }) => folderOf(path)));
  const loaded = new Set([...sure].flatMap((file) => [...targetsOf(file), ...mentionedBy(file, 'chunk', resolver)]));
  const named = new Set([...sure].flatMap((file) => mentionedBy(file, 'name', resolver)));
  for (const [file, token] of candidates) {
    const neighbour = styles.has(style(file, token)) || (token.text.length >= 16 && folders.has(folderOf(file.path)));
    const used = loaded.has(file) || named.has(file);
    if (isCode(file)) {
      const linked = loaded.has(file) || tagged.has(file) || targetsOf(file).some((target) => sure.has(target));
      file.alreadyHashed = sure.has(file) || (neighbour && (token.looks !== 'typed' || linked));
    } else if (token.looks === 'random') file.alreadyHashed = neighbour || used;
    else file.alreadyHashed = token.looks === 'doubtful' && neighbour && used;
  }
  markEmittedFiles(candidates, resolver);
}

/**
 * A bundler writes what it emits to any folder, and hashes all alike. So a file that a bundle refers to, with a hash
 * in the same alphabet, is the bundler's even where that hash happens to read as a word or a number.
 */
function markEmittedFiles(candidates: ReadonlyMap<SiteFile, BundlerToken>, resolver: Resolver): void {
  const bundles = new Map([...candidates].filter(([file]) => file.alreadyHashed && isCode(file)));
  for (const [bundle, { alphabet, form }] of bundles) {
    const referred = new Set(targetsOf(bundle));
    for (const file of [...referred, ...mentionedBy(bundle, 'name', resolver)]) {
      const token = candidates.get(file);
      if (file.alreadyHashed || token?.alphabet !== alphabet || token.form !== form) continue;
      const isUsual = hasUsualName(file.path) && !isCode(file);
      file.alreadyHashed = isUsual || (token.looks === 'doubtful' && referred.has(file) && alphabet === 'base32');
    }
  }
}

const isCode = ({ path }: SiteFile): boolean => CODE.test(extensionOf(path));

const targetsOf = ({ references }: SiteFile): SiteFile[] => references.map(({ target }) => target);

function mentionedBy({ clues = [] }: SiteFile, kind: 'name' | 'chunk', resolver: Resolver): SiteFile[] {
  return clues.flatMap(({ clue }) => (clue.kind === kind ? resolver.endingAs(clue.name) : []));
}

/** Vite puts `crossorigin` on the tags that it writes, which people rarely do for their own site's files. */
function taggedAsViteDoes(site: SiteFiles): Set<SiteFile> {
  const tagged = new Set<SiteFile>();
  for (const { references } of site.values()) {
    for (const { tag, target } of references) if (tag?.crossorigin && !tag.integrity) tagged.add(target);
  }
  return tagged;
}
