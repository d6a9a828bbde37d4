import type { Context } from '../model/context.js';
import { type Entry, type Snapshot, snapshotOf } from '../model/snapshot.js';
import { markAlreadyHashed } from './already-hashed.js';
import { chooseHashed, isPage, keepStableNames } from './decide.js';
import { SiteFile, type SiteFiles } from './graph.js';
import { checkHeaderPolicies, findHeaderSources, keepNamesInHeaders, setsPolicy } from './hosting.js';
import { Ledger } from './ledger.js';
import { Linker } from './link.js';
import { keepMentionedNames } from './mentions.js';
import { assetPrefix, basePath, type FingerprintOptions, type ServerRules } from './options.js';
import { keepNeededOriginals } from './originals.js';
import { chooseOrigins } from './origins.js';
import { PageEditor } from './page-edits.js';
import { keepPrecachedFiles } from './precache.js';
import { publish, publishedPath } from './publish.js';
import { keepRareMentions } from './rare-mentions.js';
import { type FactsMemo, SiteReader, type Witness } from './read-site.js';
import { Resolver } from './resolve.js';
import { rewrite } from './rewrite.js';
import { keepNamesInRules } from './rules-by-name.js';
import { keepInspectedNames } from './run-time.js';
import { scanSettings } from './scan/facts.js';
import { adjustSourceMaps } from './source-map.js';
import { type FingerprintSummary, summarise } from './summary.js';

export interface Fingerprinted {
  snapshot: Snapshot;
  summary: FingerprintSummary;
  /** Each asset's original path, and the path to load it by. */
  assetMap: ReadonlyMap<string, string>;
}

/** `earlier` is the index of the input, if that is itself the output of a build. */
export async function fingerprint(
  input: Snapshot,
  earlier: readonly Entry[],
  options: FingerprintOptions & ServerRules,
  { reporter, signal }: Context,
  memo?: FactsMemo,
  witness?: Witness,
): Promise<Fingerprinted> {
  const site = new Map<string, SiteFile>();
  for (const [path, file] of input.files) site.set(path, new SiteFile(file));
  const addressing = { mode: options.mode ?? 'name', prefix: assetPrefix(options.assetUrl) };
  const resolver = new Resolver(site, basePath(options.base));
  const ledger = new Ledger(options.acceptWarnings);
  const linker = new Linker(resolver, ledger);
  await new SiteReader(resolver, linker, scanSettings(options), ledger, memo, witness).read(signal);

  const headers = await findHeaderSources(site, options);
  const policies = headers.filter(setsPolicy);
  keepStableNames(site, options);
  await markAlreadyHashed(resolver, earlier, options.hashed);
  keepNamesInHeaders(headers, resolver);
  if (addressing.mode === 'name') keepNamesInRules(headers, options, resolver);
  await keepPrecachedFiles(resolver, options, ledger);
  keepInspectedNames(resolver);
  await keepMentionedNames(resolver, signal);
  await keepRareMentions(resolver, linker, signal);
  chooseHashed(site, options);
  if (options.originals === false) await keepNeededOriginals(resolver, options, signal);
  if (addressing.prefix) chooseOrigins(site, addressing.prefix, ledger);

  const pages = new PageEditor(addressing, Boolean(options.sri), policies.length > 0, ledger);
  await adjustSourceMaps(site, addressing, ledger);
  await rewrite(site, addressing, pages, signal);
  checkHeaderPolicies(policies, pages, addressing.prefix, ledger);
  const summary = summarise(site, ledger);
  const snapshot = snapshotOf(await publish(site, earlier, options, signal), input.declarations);

  ledger.report(reporter);
  witness?.finished(site);
  return { snapshot, summary, assetMap: assetMapOf(site, addressing.mode) };
}

/** A file that keeps its name is listed too, so that a template's look-up does not fail when one starts to. */
function assetMapOf(site: SiteFiles, mode: 'name' | 'query'): Map<string, string> {
  const map = new Map<string, string>();
  for (const file of site.values()) {
    if (file.token && mode === 'query') map.set(file.path, `${file.path}?hash=${file.token}`);
    else if (!isPage(file)) map.set(file.path, publishedPath(file, mode));
  }
  return map;
}
