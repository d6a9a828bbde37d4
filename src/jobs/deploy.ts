import type { Context } from '../context.js';
import { UsageError } from '../problem.js';
import type { Pending } from '../release/pending.js';
import { provenance } from '../release/provenance.js';
import { planRelease, type ReleaseOptions } from '../release/release.js';
import { type Location, overlaps, parseLocation } from '../stores/location.js';
import { type BuildOptions, type Built, buildSite } from './build.js';

export interface DeployOptions extends BuildOptions, ReleaseOptions {}

export function refuseOverlap(source: Location, destination: Location, state: string | undefined): void {
  for (const written of state === undefined ? [destination] : [destination, parseLocation(state)]) {
    if (!overlaps(source, written)) continue;
    throw new UsageError(`${written.label} overlaps the source, ${source.label}.`, {
      hint: 'Choose a location outside it. shipmark never writes into its input.',
    });
  }
}

/** Builds a folder in memory and plans its release. */
export async function planDeploy(
  source: Location,
  destination: Location,
  options: DeployOptions,
  context: Context,
): Promise<{ pending: Pending; built: Built }> {
  if (source.kind !== 'folder') {
    throw new UsageError(`deploy builds a folder, and ${source.label} is not one.`, {
      hint: '`shipmark sync` releases any location as it is.',
    });
  }
  refuseOverlap(source, destination, options.state);
  const origin = await provenance(options, context.env, source.path);
  const building = buildSite(source, options, context);
  const snapshot = building.then((built) => built.snapshot);
  const pending = await planRelease(snapshot, destination, { ...options, ...origin }, context);
  return { pending, built: await building };
}
