import { breather } from '../machine/concurrency.js';
import { verifiedContent } from '../model/content.js';
import { withoutCharset } from '../model/content-type.js';
import type { SnapshotFile } from '../model/snapshot.js';
import type { Reference, SiteFile, SiteFiles } from './graph.js';
import { baseName } from './hashed-name.js';
import type { Ledger } from './ledger.js';
import { largerThan, PARSE_LIMIT } from './limits.js';
import type { Linker } from './link.js';
import { type Resolver, resolveUrl } from './resolve.js';
import { type FileFacts, factsOf, type ScanSettings } from './scan/facts.js';
import { languageOf } from './scan/scan.js';
import { prepareScriptScanner } from './scan/script.js';
import { isGzip, searchFile } from './search-file.js';
import { detached, type Span } from './text.js';

/** Gives what an earlier run found in the same bytes, or else calls `scan`. */
export interface FactsMemo {
  /** `reading` is all that `scan` depends on besides the bytes and the settings. */
  factsOf(file: SnapshotFile, bytes: Buffer, reading: unknown, scan: () => FileFacts): FileFacts | Promise<FileFacts>;
}

/** Is shown a build, and changes nothing in it. */
export interface Witness {
  scanned(file: SnapshotFile, reading: unknown, facts: FileFacts): void;
  finished(site: SiteFiles): void;
}

/** Scans every file and records, on each, its references and clues. */
export class SiteReader {
  /** A sheet or script that names no encoding is read as its page is. */
  private legacyEncoding: string | undefined;
  private readonly scopes = new Set<string>();

  constructor(
    private readonly resolver: Resolver,
    private readonly linker: Linker,
    private readonly settings: ScanSettings,
    private readonly ledger: Ledger,
    private readonly memo?: FactsMemo,
    private readonly witness?: Witness,
  ) {}

  async read(signal: AbortSignal): Promise<void> {
    await prepareScriptScanner();
    const breathe = breather(signal);
    // Pages go first: they say which files are web manifests, and which specifiers an import map redirects.
    for (const pages of [true, false]) {
      for (const file of this.resolver.site.values()) {
        if ((file.input.role === 'page') !== pages) continue;
        await this.readFile(file);
        await breathe();
      }
    }
  }

  private async readFile(file: SiteFile): Promise<void> {
    const type = withoutCharset(file.input.headers.contentType);
    file.language ??= baseName(file.path) === 'manifest.json' ? 'manifest' : languageOf(type);
    if (!file.language) return;
    if (file.input.size > PARSE_LIMIT) {
      Object.assign(file, await searchFile(file, 'loads'), { keepsOrigin: true });
      this.warnUnparsed(file, largerThan(PARSE_LIMIT));
      return;
    }
    const bytes = await verifiedContent(file.input).read();
    if (isGzip(bytes)) return;
    const { language } = file;
    const { legacyEncoding } = this;
    const scan = (): FileFacts => factsOf(bytes, type, language, this.settings, legacyEncoding);
    const reading = [type, language, legacyEncoding];
    const coming = this.memo?.factsOf(file.input, bytes, reading, scan) ?? scan();
    const facts = coming instanceof Promise ? await coming : coming;
    this.witness?.scanned(file.input, reading, facts);
    this.record(file, facts);
  }

  private record(file: SiteFile, facts: FileFacts): void {
    if (file.language === 'html' && !facts.encoding.startsWith('utf-')) this.legacyEncoding ??= facts.encoding;
    file.encoding = facts.encoding;
    file.isModule ||= Boolean(facts.isModule);
    file.isFragment = Boolean(facts.isFragment);
    file.keepsOrigin ||= Boolean(facts.usesOwnAddress);
    file.clues = facts.clues?.slice();
    file.digests = facts.digests;
    file.policies = facts.policies;
    file.inlineMap = facts.inlineMap;
    for (const written of facts.references) {
      const reference = this.linker.link(file, written);
      if (reference) file.references.push(noteUse(reference));
    }
    if (facts.inline) file.inline = holdingReferences(facts.inline, file.references);
    for (const scope of facts.scopes ?? []) this.keepScope(file, scope, facts.base);
    if (facts.pastLimit) this.warnUnparsed(file, facts.pastLimit);
  }

  /** A scope applies only while the modules in it keep the URLs that it matches. */
  private keepScope(page: SiteFile, scope: string, base: string | undefined): void {
    const address = resolveUrl(scope, this.resolver.addressOf(page, base));
    const path = address === undefined ? undefined : this.resolver.sitePath(address);
    if (path === undefined) return;
    this.resolver.find(path)?.keepName(`it is a scope of the import map in ${page.path}`);
    if (this.scopes.has(path)) return;
    this.scopes.add(detached(path));
    for (const file of this.resolver.site.values()) if (file.path.startsWith(path)) file.keepsOrigin = true;
  }

  private warnUnparsed({ path }: SiteFile, why: string): void {
    this.ledger.warn({
      file: path,
      message: `Not parsed in full, because ${why}.`,
      hint: 'What was not parsed is published unchanged, and the files that it names keep their names.',
    });
  }
}

function noteUse(reference: Reference): Reference {
  const { kind, target } = reference;
  if (kind === 'module') target.isModule = true;
  if (kind === 'remapped') target.keepName('an import map matches its URL');
  if (kind === 'manifest') target.language = 'manifest';
  if (kind === 'service-worker') target.isServiceWorker = true;
  return reference;
}

function holdingReferences(inline: readonly Span[], references: readonly Reference[]): Span[] | undefined {
  const starts = references.map(({ path }) => path.start).sort((a, b) => a - b);
  let next = 0;
  const spans = inline.filter(({ start, end }) => {
    while ((starts[next] ?? end) < start) next++;
    return (starts[next] ?? end) < end;
  });
  return spans.length > 0 ? spans : undefined;
}
