import type { Body } from '../model/content.js';
import type { SnapshotFile } from '../model/snapshot.js';
import type { PlacedClue } from './scan/facts.js';
import type { ReferenceKind } from './scan/findings.js';
import type { Language } from './scan/scan.js';
import type { Edit } from './splice.js';
import type { Span } from './text.js';

/** A hash in an integrity attribute or a Content-Security-Policy, such as `sha384-…`. */
export interface Digest extends Span {
  value: string;
}

/** A URL that names a file of the site. Spans are in bytes. */
export interface Reference {
  kind: ReferenceKind;
  target: SiteFile;
  line: number;
  /** The URL up to its query. */
  path: Span;
  /** Where the hash goes, and the text that leads up to it. */
  slot: Span;
  lead: string;
  /** Set only in a fragment, where it matters which page the URL is read in. */
  isRelative?: true;
  /** The path as it must be written, where the reference composes its accents otherwise than the file's name. */
  spelling?: string;
  tag?: { insertAt?: Span; integrity?: Digest[]; crossorigin: boolean };
}

/** One input file, and all that fingerprinting learns and decides about it. */
export class SiteFile {
  readonly path: string;
  language: Language | undefined;
  encoding = 'utf-8';
  references: Reference[] = [];
  clues: PlacedClue[] | undefined;
  /** The Content-Security-Policy of each `<meta>`, and the hashes in them. */
  policies: { texts: string[]; digests: Digest[] } | undefined;
  /** Its inline scripts and styles that hold references. */
  inline: Span[] | undefined;
  /** The integrity values that stand where they cannot be rewritten, as in a script. */
  digests: string[] | undefined;
  /** The `data:` URL of a source map inside it. */
  inlineMap: Span | undefined;

  isModule = false;
  isServiceWorker = false;
  /** It tells a service worker what to cache, and so is released after those files. */
  isPrecacheList = false;
  /** Markup that is no whole page. A script may insert it into a page that has another address. */
  isFragment = false;
  /** Its URL is fixed by convention or by the manifest, whatever its name looks like. */
  hasFixedUrl = false;
  /** A bundler, or an earlier build, has put a hash in its name. */
  alreadyHashed = false;
  /** Why its references cannot be rewritten. */
  keepsBytes: string | undefined;
  /** Why no reference to it may be hashed. */
  keepsName: string | undefined;
  /** Something will still ask for its original path. */
  keepsOriginal = false;
  /** It cannot be served from the asset URL. */
  keepsOrigin = false;
  getsHash = false;

  /** The ten digits in its hashed URL. */
  token: string | undefined;
  /** Made once, as the entry of every file that uses this one holds it. */
  hashedPath: string | undefined;
  /** Changes that do not depend on any hash: those that keep a source map true. */
  mapEdits: Edit[] | undefined;
  /** The bytes that are published. */
  output: Body;

  constructor(readonly input: SnapshotFile) {
    this.path = input.path;
    this.output = input;
  }

  keepName(reason: string): void {
    this.keepsName ??= reason;
  }
}

/** By input path, in path order. */
export type SiteFiles = ReadonlyMap<string, SiteFile>;

const NEVER_HASHED: Partial<Record<ReferenceKind, string>> = {
  link: 'it is the target of a link',
  icon: 'it is a favicon',
  preview: 'it is a social preview image',
  'fetch-hint': 'it is preloaded for a script that asks for it by name',
  manifest: 'it is a web manifest',
  'service-worker': 'it is a service worker',
};

/** Undefined for a reference that is rewritten. */
export function whyUnhashed(file: SiteFile, { kind, target }: Reference): string | undefined {
  return NEVER_HASHED[kind] ?? target.keepsName ?? file.keepsBytes;
}

/** False where a page's visitor does not fetch the file through this reference, so that it may have a second URL. */
export const isFetched = ({ kind }: { kind: ReferenceKind }): boolean =>
  kind !== 'link' && kind !== 'preview' && kind !== 'source-map';

/** The references of `file` that get their target's hash. */
export function hashedReferences(file: SiteFile): Reference[] {
  return file.references.filter((reference) => reference.target.getsHash && !whyUnhashed(file, reference));
}
