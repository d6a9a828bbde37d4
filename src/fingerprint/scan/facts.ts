import type { Digest } from '../graph.js';
import { extensionStart } from '../hashed-name.js';
import { digestsIn } from '../integrity.js';
import type { FingerprintOptions } from '../options.js';
import { pathOfUrl } from '../resolve.js';
import { decode, detached, lineFinder, type Span, spansToBytes } from '../text.js';
import { type AttributeTable, attributeTable } from './attributes.js';
import type { Excerpt } from './excerpt.js';
import type { Clue, FoundReference, ReferenceKind } from './findings.js';
import { type Language, scan } from './scan.js';

export interface ScanSettings {
  mode: 'name' | 'query';
  attributes: AttributeTable;
}

export const scanSettings = ({ mode = 'name', attributes }: FingerprintOptions): ScanSettings => ({
  mode,
  attributes: attributeTable(attributes),
});

/** A URL as a file has it, before it is known which file it names. */
export interface WrittenReference {
  kind: ReferenceKind;
  /** With its escapes undone. It is a slice of the file's text, so keep only a copy. */
  url: string;
  /** The `<base href>` in force. */
  base?: string;
  line: number;
  /** The URL up to its query. */
  path: Span;
  /** Where the hash goes, and the text that leads up to it. */
  slot: Span;
  lead: string;
  tag?: { insertAt?: Span; integrity?: Digest[]; crossorigin: boolean };
}

export interface PlacedClue {
  clue: Clue;
  line: number;
}

/** All that is learnt from one file alone. It survives JSON, and its spans are in bytes. */
export interface FileFacts {
  encoding: string;
  references: WrittenReference[];
  clues?: PlacedClue[];
  /** Integrity values that stand where they cannot be rewritten. */
  digests?: string[];
  /** The Content-Security-Policy of each `<meta>`, and the hashes in them. */
  policies?: { texts: string[]; digests: Digest[] };
  /** Inline scripts and styles. */
  inline?: Span[];
  /** The `data:` URL of a source map. */
  inlineMap?: Span;
  /** The scopes of an import map, and the `<base href>` that they are relative to. */
  scopes?: string[];
  base?: string;
  isModule?: true;
  isFragment?: true;
  usesOwnAddress?: true;
  /** The limit that kept part of the file from being parsed. */
  pastLimit?: string;
}

/** `legacyEncoding` is for a file that is not UTF-8 and names no encoding. Needs `prepareScriptScanner`. */
export function factsOf(
  bytes: Buffer,
  mediaType: string,
  language: Language,
  { mode, attributes }: ScanSettings,
  legacyEncoding?: string,
): FileFacts {
  const decoded = decode(bytes, mediaType, legacyEncoding);
  const findings = scan(decoded.text, language, attributes);
  const lineOf = lineFinder(decoded.text);
  const facts: FileFacts = { encoding: decoded.encoding, references: [] };
  for (const found of findings.references) {
    if (/^data:/i.test(found.url.text)) facts.inlineMap = found.url.span();
    else facts.references.push(written(found, mode, lineOf(found.url.position(0))));
  }
  if (findings.clues.length > 0) {
    // Cloning detaches the strings from the file's text.
    facts.clues = structuredClone(findings.clues.map(({ clue, position }) => ({ clue, line: lineOf(position) })));
  }
  if (findings.digests.length > 0) facts.digests = [...new Set(findings.digests)].map(detached);
  if (findings.policies.length > 0) {
    const texts = findings.policies.map(({ text }) => detached(text));
    facts.policies = { texts, digests: findings.policies.flatMap(digestsIn) };
  }
  if (findings.inline.length > 0 && facts.references.length > 0)
    facts.inline = findings.inline.map((block) => block.span());
  if (findings.scopes.length > 0) [facts.scopes, facts.base] = [[...new Set(findings.scopes)], findings.base];
  if (findings.isModule && language === 'script') facts.isModule = true;
  if (language === 'html' && !findings.isDocument) facts.isFragment = true;
  if (findings.usesOwnAddress) facts.usesOwnAddress = true;
  if (findings.pastLimit) facts.pastLimit = findings.pastLimit;
  spansToBytes(spansOf(facts), decoded);
  return facts;
}

function written({ kind, url, base, tag }: FoundReference, mode: 'name' | 'query', line: number): WrittenReference {
  const path = pathOfUrl(url.text);
  const at = extensionStart(path);
  const { slot, lead } = mode === 'name' ? { slot: url.span(at, at), lead: '.' } : querySlot(url, path.length);
  const reference: WrittenReference = { kind, url: url.text, base, line, path: url.span(0, path.length), slot, lead };
  if (tag) {
    const insertAt = tag.insertAt === undefined ? undefined : { start: tag.insertAt, end: tag.insertAt };
    reference.tag = { insertAt, integrity: tag.integrity && digestsIn(tag.integrity), crossorigin: tag.crossorigin };
  }
  return reference;
}

/** The hash is added to the query, or replaces the one that an earlier build put there. */
function querySlot(url: Excerpt, pathEnd: number): Pick<WrittenReference, 'slot' | 'lead'> {
  const end = url.text.includes('#') ? url.text.indexOf('#') : url.text.length;
  const query = url.text.slice(pathEnd, end);
  const earlier = /[?&]hash=([0-9a-f]{10})(?:&|$)/d.exec(query)?.indices?.[1];
  if (earlier) return { slot: url.span(pathEnd + earlier[0], pathEnd + earlier[1]), lead: '' };
  const lead = query === '' ? '?hash=' : query === '?' ? 'hash=' : url.inMarkup ? '&amp;hash=' : '&hash=';
  return { slot: url.span(end, end), lead };
}

function spansOf({ references, policies, inline, inlineMap }: FileFacts): Span[] {
  const spans = [...(policies?.digests ?? []), ...(inline ?? []), ...(inlineMap ? [inlineMap] : [])];
  for (const { path, slot, tag } of references) {
    spans.push(path, slot);
    if (tag?.insertAt) spans.push(tag.insertAt);
    if (tag?.integrity) spans.push(...tag.integrity);
  }
  return spans;
}
