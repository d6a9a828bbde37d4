import type { Environment } from '../model/context.js';
import { identityOf, type Location, type PlaceOf } from '../model/location.js';
import { UsageError } from '../model/problem.js';

/** How to compare locations with `these`. The reader of ~/.ssh/config is loaded only if one of them is on a host. */
export async function placesFor(these: readonly Location[], env: Environment): Promise<PlaceOf> {
  if (!these.some(({ kind }) => kind === 'ssh')) return identityOf;
  const { placeOnHost } = await import('../ssh/place.js');
  return (location) => {
    try {
      return location.kind === 'ssh' ? placeOnHost(location, env) : identityOf(location);
    } catch (error) {
      // A mistake in a host's configuration stops only a run that logs in there.
      if (error instanceof UsageError) return identityOf(location);
      throw error;
    }
  };
}
