import type { Context } from '../context.js';
import type { Entry, Snapshot } from '../snapshot/snapshot.js';
import type { FingerprintOptions } from './options.js';
import type { FingerprintSummary } from './summary.js';

export interface Fingerprinted {
  snapshot: Snapshot;
  summary: FingerprintSummary;
  /** Original path to hashed path, in path order. */
  assetMap: ReadonlyMap<string, string>;
}

export async function fingerprint(
  input: Snapshot,
  _earlier: readonly Entry[],
  _options: FingerprintOptions,
  _context: Context,
): Promise<Fingerprinted> {
  const files = { read: input.files.size, hashed: 0, alreadyHashed: 0 };
  const references = { hashed: 0, alreadyHashed: 0, unhashed: 0 };
  return { snapshot: input, summary: { files, references, unhashed: [], notes: [] }, assetMap: new Map() };
}
