import { isUtf8 } from 'node:buffer';
import type { Role } from './snapshot.js';

export type Compression = 'gzip' | 'br';

export interface Headers {
  readonly contentType?: string;
  readonly cacheControl?: string;
  readonly contentDisposition?: string;
  readonly contentLanguage?: string;
  /** True of the bytes as they are. */
  readonly contentEncoding?: string;
  /** An HTTP date. Azure cannot store it. */
  readonly expires?: string;
  readonly metadata?: Readonly<Record<string, string>>;
  /** S3 only. */
  readonly acl?: string;
  /** S3 only. */
  readonly storageClass?: string;
  /** Azure only. */
  readonly tier?: string;
  /** Where a bucket's website endpoint sends visitors instead. S3 only. */
  readonly redirect?: string;
}

/** The fields that are sent as response headers of the same name. */
export const FILE_HEADERS = [
  'contentType',
  'cacheControl',
  'contentDisposition',
  'contentLanguage',
  'contentEncoding',
  'expires',
] as const;

export const HEADER_NAMES = [
  ...FILE_HEADERS,
  'metadata',
  'acl',
  'storageClass',
  'tier',
  'redirect',
] as const satisfies readonly (keyof Headers)[];

export type HeaderName = (typeof HEADER_NAMES)[number];

export const CACHE_FOREVER = 'public, max-age=31536000, immutable';
export const CACHE_AND_REVALIDATE = 'public, max-age=0, must-revalidate';

const defaults = { forever: new Map<unknown, Headers>(), revalidated: new Map<unknown, Headers>() };

/** One shared object for each pair, as a large site has few distinct ones. */
export function defaultHeaders(role: Role, contentType: string | undefined): Headers {
  const cacheControl = role === 'immutable' ? CACHE_FOREVER : CACHE_AND_REVALIDATE;
  const known = role === 'immutable' ? defaults.forever : defaults.revalidated;
  let headers = known.get(contentType);
  if (!headers) {
    headers = { contentType, cacheControl };
    known.set(contentType, headers);
  }
  return headers;
}

/** A header as comparable text. Stores fold the case of metadata names. */
export function headerText(headers: Headers, name: HeaderName): string | undefined {
  if (name !== 'metadata') return headers[name] || undefined;
  if (!headers.metadata) return undefined;
  const pairs = Object.entries(headers.metadata).map(([key, value]) => `${key.toLowerCase()}=${value}`);
  return pairs.sort().join(', ') || undefined;
}

/** Node reads and writes a header one byte to a character. Other tools put UTF-8 in those bytes. */
export function headerAsText(value: string): string {
  const bytes = Buffer.from(value, 'latin1');
  return bytes.toString('latin1') === value && isUtf8(bytes) ? bytes.toString() : value;
}

export interface HeaderChange {
  name: HeaderName;
  from?: string;
  to?: string;
}

export function compareHeaders(
  from: Headers,
  to: Headers,
  names: readonly HeaderName[] = HEADER_NAMES,
): HeaderChange[] {
  const changes: HeaderChange[] = [];
  for (const name of names) {
    if (from[name] === to[name]) continue;
    const [before, after] = [headerText(from, name), headerText(to, name)];
    if (before !== after)
      changes.push({ name, from: before && headerAsText(before), to: after && headerAsText(after) });
  }
  return changes;
}

/** `cacheControl` as people know it: Cache-Control. */
export function headerLabel(name: HeaderName): string {
  return name === 'acl' ? 'ACL' : name.replace(/[A-Z]/, '-$&').replace(/^./, (letter) => letter.toUpperCase());
}

/**
 * The part of what a store reports that is shipmark's business, given what it has set or is about to. Lifecycle
 * rules move objects between classes and other tools add metadata; an ACL is not reported at all.
 */
export function ownHeaders(found: Headers, ours: readonly Headers[]): Headers {
  const names = new Set(ours.flatMap(({ metadata = {} }) => Object.keys(metadata).map((name) => name.toLowerCase())));
  const metadata = Object.entries(found.metadata ?? {}).filter(([name]) => names.has(name.toLowerCase()));
  const { storageClass, tier } = found;
  const isOurs = (name: 'storageClass' | 'tier', usual: string): boolean =>
    ours.some((headers) => headers[name] !== undefined && (found[name] !== usual || headers[name] === usual));
  return {
    ...found,
    metadata: Object.fromEntries(metadata),
    storageClass: isOurs('storageClass', 'STANDARD') ? storageClass : undefined,
    tier: isOurs('tier', 'Hot') ? tier : undefined,
  };
}
