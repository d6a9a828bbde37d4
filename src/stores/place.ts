import type { Environment } from '../model/context.js';
import { identityOf, type Location, type PlaceOf, type SshLocation } from '../model/location.js';
import { UsageError } from '../model/problem.js';

/** How to compare locations with `these`. The reader of ~/.ssh/config is loaded only if one of them is on a host. */
export async function placesFor(these: readonly Location[], env: Environment): Promise<PlaceOf> {
  if (!these.some(({ kind }) => kind === 'ssh')) return identityOf;
  const { placeOnHost } = await import('../ssh/place.js');
  const find = (location: SshLocation): string => {
    try {
      return placeOnHost(location, env);
    } catch (error) {
      // A mistake in a host's configuration stops only a run that logs in there.
      if (error instanceof UsageError) return identityOf(location);
      throw error;
    }
  };
  // Finding one reads the configuration, and a run compares each location many times.
  const found = new Map<string, string>();
  return (location) => {
    if (location.kind !== 'ssh') return identityOf(location);
    const key = JSON.stringify(location);
    const place = found.get(key) ?? find(location);
    found.set(key, place);
    return place;
  };
}
