import { ShipmarkError } from '../../model/problem.js';
import type { Store } from '../../stores/store.js';

/** Refuses to go on if one of the `needed` paths lies in a folder that could not be listed. */
export function refuseDenied(
  { location }: Store,
  denied: readonly string[],
  needed: readonly string[],
  hint = 'Check its owner and permissions.',
): void {
  const folder = denied.find((name) => needed.some((path) => path.startsWith(name)));
  if (folder) throw new ShipmarkError(`Cannot list ${folder} at ${location.label}: permission denied.`, { hint });
}
