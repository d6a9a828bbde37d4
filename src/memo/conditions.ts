import { randomUUID } from 'node:crypto';
import type { FingerprintOptions, ServerRules } from '../fingerprint/options.js';
import { sha256 } from '../model/content.js';

export type BuildSettings = FingerprintOptions & ServerRules;

/** A hash of shipmark's source and dependencies, which .ci/build.js fills in. */
declare const SHIPMARK_BUILD: string | undefined;

/** Source that runs unbuilt can change at any time, so it trusts only the memos of its own process. */
export const BUILD = typeof SHIPMARK_BUILD === 'string' ? SHIPMARK_BUILD : randomUUID();

/** A hash of all that a build depends on besides its files. A memo made under other conditions is void. */
export function conditionsOf(settings: BuildSettings): string {
  // A new setting does not compile until it is here.
  const values: Record<keyof BuildSettings, unknown> = {
    base: settings.base,
    assetUrl: settings.assetUrl,
    mode: settings.mode,
    originals: settings.originals,
    keepNames: settings.keepNames,
    hashed: settings.hashed,
    attributes: settings.attributes,
    acceptWarnings: settings.acceptWarnings,
    sri: settings.sri,
    precompress: settings.precompress,
    // Where it is written differs between machines, and changes nothing.
    assetMap: settings.assetMap !== undefined,
    headers: settings.headers,
    redirects: settings.redirects,
  };
  // Node's decoders, its URL parser and Unicode itself change between its releases.
  return sha256(JSON.stringify([BUILD, process.version, process.versions.icu, values]));
}
