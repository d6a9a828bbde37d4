import type { Site, SiteFile } from './graph.js';
import { baseName } from './hashed-name.js';
import { decodeSegment } from './options.js';

const HAS_ORIGIN = /^(?:[a-z][a-z0-9+.-]*:|[/\\]{2})/i;

const PLAIN_PATH = /^(?:\/|(?:\.\.\/)*)[\w@-][\w.@-]*(?:\/[\w@-][\w.@-]*){0,30}$/;

/** A decoded path on the site's origin, or undefined on another origin. */
export type Address = string | undefined;

export const pathOfUrl = (url: string): string => {
  const end = url.search(/[?#]/);
  return end < 0 ? url : url.slice(0, end);
};

/** Resolves `url` as a browser does, in a file at `from`. */
export function resolveUrl(url: string, from: Address): Address {
  let path = pathOfUrl(url);
  if (/[\t\r\n\\]/.test(path)) path = path.replace(/[\t\r\n]/g, '').replaceAll('\\', '/');
  if (from === undefined || HAS_ORIGIN.test(path)) return undefined;
  if (path === '') return from;
  const rooted = path[0] === '/';
  if (PLAIN_PATH.test(path)) return rooted ? path : climb(path, from);
  const segments = rooted ? [''] : from.split('/').slice(0, -1);
  let segment = '';
  for (const written of (rooted ? path.slice(1) : path).split('/')) {
    segment = decodeSegment(written);
    if (segment === '..' && segments.length > 1) segments.pop();
    // Servers differ on an encoded slash, so it is made to match no file.
    if (segment !== '.' && segment !== '..') segments.push(segment.includes('/') ? written : segment);
  }
  if (segment === '.' || segment === '..') segments.push('');
  return segments.join('/');
}

/** The quick way for nearly every relative URL: some steps up, and then plain names. */
function climb(path: string, from: string): string {
  let [folderEnd, start] = [from.lastIndexOf('/'), 0];
  for (; path.startsWith('../', start); start += 3) folderEnd = from.lastIndexOf('/', folderEnd - 1);
  return from.slice(0, folderEnd + 1) + path.slice(start);
}

/** The part of a name that `namesIn` is sure to find. */
const lastWord = (name: string): string =>
  name.replace(/^.*[\s"'`<>([\]{},;=|*$:]/s, '').replace(/^.*\)(?!\.\w+$)/, '');

/** Finds the site's files by address or by name. */
export class Resolver {
  private readonly indexes = new Map<string, Map<string, SiteFile[]>>();

  constructor(
    readonly site: Site,
    readonly base: string,
  ) {}

  addressOf(file: SiteFile, baseHref?: string): Address {
    const own = this.base + file.path;
    return baseHref === undefined ? own : resolveUrl(baseHref, own);
  }

  /** The path that an address has in the site, if it lies under the base. */
  sitePath(address: string): string | undefined {
    // File systems, and so most servers, read several slashes as one.
    const single = address.includes('//') ? address.replace(/\/+/g, '/') : address;
    return single.startsWith(this.base) ? single.slice(this.base.length) : undefined;
  }

  /** Accents may be composed on one side and decomposed on the other. */
  find(path: string): SiteFile | undefined {
    const exact = this.site.get(path);
    if (exact || /^[ -~]*$/.test(path)) return exact;
    return this.index('composed', (name) => name.normalize()).get(path.normalize())?.[0];
  }

  findIgnoringCase(path: string): SiteFile | undefined {
    const fold = (name: string): string => name.normalize().toLowerCase();
    return this.index('folded', fold).get(fold(path))?.[0];
  }

  /** Every file that `written` could mean, when it is not known what it is relative to. */
  candidates(written: string): SiteFile[] {
    const path = decodeSegment(pathOfUrl(written))
      .replace(/\\+\/?/g, '/')
      .normalize();
    const key = (name: string): string => lastWord(baseName(name).normalize());
    const tail = `/${path.replace(/^(.*\/)?\.\.?\/|^\/+/, '')}`;
    const named = this.index('named', key).get(key(path)) ?? [];
    const matching = named.filter((file) => {
      const own = `/${file.path.normalize()}`;
      return own.endsWith(tail) || tail.endsWith(own);
    });
    return matching.length > 0 ? matching : named;
  }

  /** Most sites need few of these, so each is made on first use. */
  private index(name: string, key: (path: string) => string): Map<string, SiteFile[]> {
    let index = this.indexes.get(name);
    if (index) return index;
    index = new Map();
    for (const file of this.site.values()) addTo(index, key(file.path), file);
    this.indexes.set(name, index);
    return index;
  }
}

export function addTo<K, V>(groups: Map<K, V[]>, key: K, value: V): void {
  const group = groups.get(key);
  if (group) group.push(value);
  else groups.set(key, [value]);
}
