import type { Context } from '../context.js';
import type { Pending } from '../release/pending.js';
import { provenance } from '../release/provenance.js';
import { planRelease, type ReleaseOptions } from '../release/release.js';
import { applyHeaderRules, type HeaderRule } from '../snapshot/header-rules.js';
import type { SourceOptions } from '../source/folder.js';
import { readSnapshot } from '../source/read.js';
import type { Location } from '../stores/location.js';
import { refuseOverlap } from './deploy.js';

export interface SyncOptions extends SourceOptions, ReleaseOptions {
  headers?: HeaderRule[];
  /** Where the source keeps its `.shipmark/`, if apart. */
  sourceState?: string;
}

/** Plans releasing one location's files at another, as they are. */
export async function planSync(
  source: Location,
  destination: Location,
  options: SyncOptions,
  context: Context,
): Promise<{ pending: Pending; close(): Promise<void> }> {
  refuseOverlap(source, destination, options.state);
  const origin = await provenance(options, context.env, source.kind === 'folder' ? source.path : '.');
  const reading = readSnapshot(source, { ...options, state: options.sourceState }, context);
  const closeSource = (): Promise<void> => reading.then((read) => read.close()).catch(() => {});
  try {
    const snapshot = reading.then((read) => applyHeaderRules(read.snapshot, options.headers));
    const pending = await planRelease(snapshot, destination, { ...options, ...origin }, context);
    return { pending, close: () => pending.close().finally(closeSource) };
  } catch (error) {
    await closeSource();
    throw error;
  }
}
