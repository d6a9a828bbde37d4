import type { Reference, SiteFile } from './graph.js';
import { baseName, extensionStart, safeUrlPath } from './hashed-name.js';
import { digestsIn } from './integrity.js';
import type { Ledger, Place } from './ledger.js';
import { decodeSegment } from './options.js';
import { pathOfUrl, type Resolver, resolveUrl } from './resolve.js';
import type { Excerpt } from './scan/excerpt.js';
import type { FoundReference, ReferenceKind } from './scan/findings.js';
import { detached } from './text.js';

/** What these name is often made by the server, or only meant to be matched. */
const MAY_BE_ABSENT = new Set<ReferenceKind>(['link', 'fetch-hint', 'remapped', 'unanchored']);
const TEMPLATE = /\{\{|\{%|\$\{|<[%?]|%[A-Z_]{3,}%/;

/** Ties the URLs that scanners found to the files that they name, and accounts for those that name none. */
export class Linker {
  /** Addresses that an import map redirects, so that no file need be there. */
  private readonly remapped = new Set<string>();

  constructor(
    private readonly resolver: Resolver,
    private readonly ledger: Ledger,
    private readonly mode: 'name' | 'query',
  ) {}

  /** The reference's spans are still in characters. */
  link(file: SiteFile, found: FoundReference, line: number): Reference | undefined {
    const place = { file: file.path, line };
    const address = resolveUrl(found.url.text, this.resolver.addressOf(file, found.base));
    if (address === undefined) return this.elsewhere(found, place);
    if (found.kind === 'remapped') this.remapped.add(detached(address));
    const path = this.resolver.sitePath(address);
    const relative = !/^[/\\]/.test(found.url.text);
    const unanchored = found.kind === 'unanchored' || (found.kind === 'service-worker' && file.language === 'script');
    if (unanchored && relative) return this.byName(found, place);
    const target = path === undefined ? undefined : this.resolver.find(path);
    if (!target) {
      // From a CDN, the same URL would lead somewhere else.
      if ((!relative && found.kind !== 'source-map') || this.remapped.has(address)) file.keepsOrigin = true;
      return this.missing(found, place, address);
    }
    const reference = this.reference(found, target, line);
    if (target.path !== path) reference.spelling = respelled(pathOfUrl(found.url.text), target.path);
    return reference;
  }

  /** With only one file of that name, the hash is right whatever the URL is relative to. */
  private byName(found: FoundReference, place: Place): Reference | undefined {
    const name = decodeSegment(baseName(pathOfUrl(found.url.text)));
    const candidates = this.resolver.candidates(found.url.text).filter((file) => baseName(file.path) === name);
    const [only, other] = candidates;
    if (only && !other) return this.reference(found, only, place.line);
    for (const file of candidates) {
      file.keepsOriginal = true;
      if (found.kind === 'service-worker') file.isServiceWorker = true;
    }
    const reason = only ? 'it is relative to where it is used, and several files have that name' : 'no such file';
    this.ledger.leave(place, found.url.text, reason);
    return undefined;
  }

  /** A full URL may well be this site's own, so the file that it would name must go on answering to it. */
  private elsewhere({ kind, url, tag, base }: FoundReference, place: Place): undefined {
    if (kind !== 'link') this.ledger.leave(place, url.text.slice(0, 200), 'it is on another origin');
    const full = URL.parse(url.text, URL.parse(base ?? '', 'https://-/')?.href);
    const path = full ? this.resolver.sitePath(decodeSegment(full.pathname)) : undefined;
    const namesake = path === undefined ? undefined : this.resolver.find(path);
    if (!namesake) return undefined;
    const where = `${place.file}:${place.line}`;
    namesake.keepsOriginal = true;
    if (kind === 'module') namesake.keepName(`${where} may import it by its full URL`);
    if (kind === 'manifest') namesake.language = 'manifest';
    if (tag?.integrity) namesake.keepsBytes = `${where} may check this file's integrity at its full URL`;
    return undefined;
  }

  private missing({ kind, url }: FoundReference, place: Place, address: string): undefined {
    const path = this.resolver.sitePath(address);
    const nearly = path === undefined ? undefined : this.resolver.findIgnoringCase(path);
    if (nearly) nearly.keepsOriginal = true;
    if (kind === 'module' && this.remapped.has(address)) return undefined;
    if (nearly && kind === 'module') nearly.keepName(`${place.file}:${place.line} imports it in another letter case`);
    const reason = path === undefined ? `it is outside the base, ${this.resolver.base}` : 'no such file';
    this.ledger.leave(place, path ?? address, nearly ? `it differs from ${nearly.path} in letter case` : reason);
    if (!nearly && (path === undefined || MAY_BE_ABSENT.has(kind) || TEMPLATE.test(url.text))) return undefined;
    const written = url.text.slice(0, 200);
    if (nearly) {
      const message = `${written} matches ${nearly.path} only in another letter case.`;
      const hint = 'S3, Azure and Linux tell letter case apart. Correct the reference or rename the file.';
      this.ledger.warn({ message, hint, ...place }, address);
    } else if (kind === 'module' && !baseName(address).includes('.')) {
      const hint =
        'Browsers add no extension to an import. If this is source for a bundler, leave it out with --exclude.';
      this.ledger.warn({ message: `${written} does not exist.`, hint, ...place }, hint);
    } else {
      const hint = this.baseHint(url.text, address);
      this.ledger.warn({ message: `${written} does not exist.`, hint, ...place }, address);
    }
    return undefined;
  }

  private baseHint(url: string, address: string): string | undefined {
    if (this.resolver.base !== '/' || !url.startsWith('/')) return undefined;
    const below = this.resolver.candidates(address).find((file) => address.endsWith(`/${file.path}`));
    return (
      below && detached(`If the site is served under ${address.slice(0, -below.path.length)}, say so with --base.`)
    );
  }

  private reference({ kind, url, tag }: FoundReference, target: SiteFile, line: number): Reference {
    const path = pathOfUrl(url.text);
    const at = extensionStart(path);
    const { slot, lead } = this.mode === 'name' ? { slot: url.span(at, at), lead: '.' } : querySlot(url, path.length);
    const reference: Reference = { kind, target, line, path: url.span(0, path.length), slot, lead };
    if (tag) {
      const insertAt = tag.insertAt === undefined ? undefined : { start: tag.insertAt, end: tag.insertAt };
      reference.tag = { insertAt, integrity: tag.integrity && digestsIn(tag.integrity), crossorigin: tag.crossorigin };
    }
    return reference;
  }
}

/** The hash is added to the query, or replaces the one that an earlier build put there. */
function querySlot(url: Excerpt, pathEnd: number): Pick<Reference, 'slot' | 'lead'> {
  const end = url.text.includes('#') ? url.text.indexOf('#') : url.text.length;
  const query = url.text.slice(pathEnd, end);
  const earlier = /[?&]hash=([0-9a-f]{10})(?:&|$)/d.exec(query)?.indices?.[1];
  if (earlier) return { slot: url.span(pathEnd + earlier[0], pathEnd + earlier[1]), lead: '' };
  const lead = query === '' ? '?hash=' : query === '?' ? 'hash=' : url.inMarkup ? '&amp;hash=' : '&hash=';
  return { slot: url.span(end, end), lead };
}

/** A written path with each name in it composed as the file system has it. */
function respelled(written: string, actual: string): string {
  const names = new Map(actual.split('/').map((name) => [name.normalize(), name]));
  const segments = written.split(/[/\\]/).map(decodeSegment);
  return safeUrlPath(segments.map((name) => names.get(name.normalize()) ?? name).join('/'));
}
