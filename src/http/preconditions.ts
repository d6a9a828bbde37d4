import type { IncomingMessage } from 'node:http';

/** What identifies one state of a representation. */
export interface Validator {
  /** With its quotes. */
  etag?: string;
  /** An HTTP date. */
  lastModified?: string;
}

const HTTP_DATE =
  /^(?:\w{3}, \d\d \w{3} \d{4} [\d:]{8} GMT|\w{6,9}, \d\d-\w{3}-\d\d [\d:]{8} GMT|(\w{3} \w{3} [ \d]\d [\d:]{8} \d{4}))$/;

/** NaN for all but RFC 9110's three forms, so that every comparison with it is false. */
function httpDate(text = ''): number {
  const found = HTTP_DATE.exec(text);
  return found ? Date.parse(found[1] ? `${text} GMT` : text) : Number.NaN;
}

/** 128 bits of a SHA-256 that is given in hex. */
export function etagOf(hash: string): string {
  return `"${hash.slice(0, 32)}"`;
}

export function entityTags(header: string): string[] {
  return header.match(/(?:W\/)?"[^"]*"/g) ?? [];
}

function matchesStrongly(header: string, etag: string | undefined): boolean {
  return header === '*' || (etag?.startsWith('"') === true && entityTags(header).includes(etag));
}

function matchesWeakly(header: string, etag: string | undefined): boolean {
  if (header === '*' || header === etag) return true;
  const opaque = (tag: string): string => tag.replace(/^W\//, '');
  return etag !== undefined && entityTags(header).map(opaque).includes(opaque(etag));
}

/**
 * The status that a request's conditions call for, in the order of RFC 9110 section 13.2.2, or undefined to go on.
 * `current` is undefined when the resource does not exist.
 */
export function failedPrecondition(
  { method, headers }: Pick<IncomingMessage, 'method' | 'headers'>,
  current: Validator | undefined,
): 304 | 412 | undefined {
  const { 'if-match': match, 'if-none-match': noneMatch } = headers;
  const { 'if-unmodified-since': unmodifiedSince, 'if-modified-since': modifiedSince } = headers;
  const reading = method === 'GET' || method === 'HEAD';
  if (match !== undefined) {
    if (!current || !matchesStrongly(match, current.etag)) return 412;
  } else if (unmodifiedSince && httpDate(current?.lastModified) > httpDate(unmodifiedSince)) return 412;

  if (noneMatch !== undefined) {
    if (current && matchesWeakly(noneMatch, current.etag)) return reading ? 304 : 412;
  } else if (reading && modifiedSince && httpDate(current?.lastModified) <= httpDate(modifiedSince)) return 304;
  return undefined;
}

/** False when If-Range says that the client holds part of something else. */
export function rangeApplies({ headers }: IncomingMessage, current: Validator): boolean {
  const condition = headers['if-range'] as string | undefined;
  return (
    condition === undefined || condition === current.etag || httpDate(condition) === httpDate(current.lastModified)
  );
}
