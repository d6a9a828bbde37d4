import { extensionOf } from '../snapshot/content-type.js';
import { matchGlobs, type PathTest } from '../snapshot/globs.js';
import type { Entry } from '../snapshot/snapshot.js';
import { type BundlerToken, bundlerToken } from './bundler-token.js';
import type { Site, SiteFile } from './graph.js';
import { folderOf, splitHashedName, tokenOf } from './hashed-name.js';
import type { Resolver } from './resolve.js';

/** Frameworks put only hashed files here. */
const HASHED_FOLDER =
  /(^|\/)(_next\/static\/(?!development\/|webpack\/)|_app\/immutable\/|_astro\/|_nuxt\/(?!builds\/))/;
/** What Vite, esbuild and Angular call their files. */
const USUAL_CHUNK = /(^|\/)((assets\/(index|main)|chunk)-[\w-]{8}|(main|polyfills|styles)-[A-Z2-7]{8})\.(js|css)$/;
const CODE = /^([cm]?js|css|wasm)$/;

/**
 * Marks the files whose names hold a hash already. A wrong yes pins a changing file in caches for a year, and a wrong
 * no only costs a second hash, so a guess needs strong evidence.
 */
export function markAlreadyHashed(resolver: Resolver, earlier: readonly Entry[], globs: readonly string[] = []): void {
  const { site } = resolver;
  const declared = declaredBy(globs);
  const allowed = matchGlobs(['**', ...globs]);
  const built = new Map(earlier.filter(({ role }) => role === 'immutable').map(({ path, hash }) => [path, hash]));
  const candidates = new Map<SiteFile, BundlerToken>();
  for (const file of site.values()) {
    if (file.hasFixedUrl || (globs.length > 0 && !allowed(file.path))) continue;
    if (declared(file.path) || built.get(file.path) === file.input.hash || isOwnOutput(file, site)) {
      file.alreadyHashed = true;
      continue;
    }
    // A map is named after its script, and changes with a comment that leaves the script's hash as it was.
    if (/\.(map|txt|br|gz)$/.test(file.path)) continue;
    const token = bundlerToken(file.path);
    if (HASHED_FOLDER.test(file.path) || (token && file.input.hash.startsWith(token.text))) file.alreadyHashed = true;
    else if (token) candidates.set(file, token);
  }
  guess(candidates, resolver);
}

function declaredBy(globs: readonly string[]): PathTest {
  const first = globs.findIndex((glob) => !glob.startsWith('!'));
  return first < 0 ? () => false : matchGlobs(globs.slice(first));
}

/** A member of a cycle does not carry the hash of its own bytes, but its original stands beside it. */
function isOwnOutput({ path, input }: SiteFile, site: Site): boolean {
  const name = splitHashedName(path);
  if (!name) return false;
  return name.token === tokenOf(input.hash) || site.get(name.original)?.input.hash === input.hash;
}

/** Code with a random-looking name shows a bundler at work. That vouches for its neighbours, and for what it names. */
function guess(candidates: ReadonlyMap<SiteFile, BundlerToken>, resolver: Resolver): void {
  const isCode = (file: SiteFile): boolean => CODE.test(extensionOf(file.path));
  const style = (file: SiteFile, { form }: BundlerToken): string => `${folderOf(file.path)}\n${form}`;
  const bundles = [...candidates].filter(
    ([file, { looks }]) =>
      isCode(file) && (looks === 'random' || (looks === 'doubtful' && USUAL_CHUNK.test(file.path))),
  );
  const styles = new Set(bundles.map(([file, token]) => style(file, token)));
  const folders = new Set(bundles.map(([file]) => folderOf(file.path)));
  const sure = new Set(bundles.map(([file]) => file));
  const imported = new Set(bundles.flatMap(([file]) => file.references.map(({ target }) => target)));
  const named = new Set(bundles.flatMap(([file]) => namedBy(file, resolver)));
  for (const [file, token] of candidates) {
    const neighbour = styles.has(style(file, token)) || (token.text.length >= 16 && folders.has(folderOf(file.path)));
    if (isCode(file)) {
      const linked = (): boolean => imported.has(file) || file.references.some(({ target }) => sure.has(target));
      file.alreadyHashed = neighbour && (token.looks !== 'typed' || linked());
    } else if (token.looks === 'random') file.alreadyHashed = neighbour || named.has(file);
    else file.alreadyHashed = token.looks === 'doubtful' && neighbour && named.has(file);
  }
}

function namedBy({ references, clues = [] }: SiteFile, resolver: Resolver): SiteFile[] {
  const mentioned = clues.flatMap(({ clue }) => (clue.kind === 'name' ? resolver.candidates(clue.name) : []));
  return [...references.map(({ target }) => target), ...mentioned];
}
