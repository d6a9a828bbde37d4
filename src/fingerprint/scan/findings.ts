import type { Excerpt } from './excerpt.js';

/** How a URL is used, which decides whether it may be hashed and where it may be served from. */
export type ReferenceKind =
  | 'asset'
  | 'module'
  | 'source-map'
  /** Browsers load it only from the page's origin: workers, `<use>`, `<track>`. */
  | 'same-origin'
  /** Made with `new URL`, for a use that is not known. */
  | 'url'
  /** Relative to something other than its own file, such as the page that runs a script. */
  | 'unanchored'
  | 'link'
  | 'icon'
  | 'preview'
  | 'fetch-hint'
  | 'manifest'
  | 'service-worker'
  /** A specifier that an import map redirects. */
  | 'remapped';

/** The element around a URL, where it can carry an integrity value. */
export interface Tag {
  /** The position after the URL's attribute. Undefined where no attribute can be added. */
  insertAt?: number;
  integrity?: Excerpt;
  crossorigin: boolean;
}

export interface FoundReference {
  kind: ReferenceKind;
  url: Excerpt;
  /** The `<base href>` in force. */
  base?: string;
  tag?: Tag;
}

/** A sign that code builds or inspects a URL at run time. */
export type Clue =
  /**
   * A file's name outside any reference. `maybeOwn` in a script that may be looking for itself, and `idle` in a string
   * that is not seen to be passed to any loader.
   */
  | { kind: 'name'; name: string; maybeOwn?: boolean; idle?: boolean }
  /** A bundler lists the file as one that it made. */
  | { kind: 'chunk'; name: string }
  /** A script can run a module by other means than `import`. */
  | { kind: 'loader' }
  /** What a URL is compared with. */
  | { kind: 'test'; pattern: string | RegExp }
  /** One URL is made from another. */
  | { kind: 'swap'; pattern: string | RegExp; replacement: string }
  /** Any module whose URL starts and ends so may be imported. */
  | { kind: 'import'; prefix: string; suffix: string; base?: string }
  /** A script takes its own URL apart. */
  | { kind: 'own-url' };

/** What the scanners find in one file. */
export class Findings {
  readonly references: FoundReference[] = [];
  readonly clues: { clue: Clue; position: number }[] = [];
  /** Inline scripts and styles, which a Content-Security-Policy may allow by their hashes. */
  readonly inline: Excerpt[] = [];
  /** The content of each Content-Security-Policy in a `<meta>`. */
  readonly policies: Excerpt[] = [];
  /** Integrity values that stand in a script, or in text that is not parsed. */
  readonly digests: string[] = [];
  /** The scopes of an import map. They match modules by URL. */
  readonly scopes: string[] = [];
  base: string | undefined;
  isModule = false;
  /** The script finds other files by its own address, or the page's. */
  usesOwnAddress = false;
  /** The limit that kept part of the file from being parsed. */
  pastLimit: string | undefined;

  refer(kind: ReferenceKind, written: Excerpt, tag?: Tag): void {
    const url = written.trim();
    if (url.text === '' || url.text[0] === '#' || url.text[0] === '?') return;
    if (kind !== 'source-map' && /^(data|blob|about|javascript|mailto|tel):/i.test(url.text)) return;
    this.references.push({ kind, url, base: this.base, tag });
  }

  note(clue: Clue, position: number): void {
    this.clues.push({ clue, position });
  }
}
