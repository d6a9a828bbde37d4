import type { Context } from '../context.js';
import type { Versions } from '../release/pending.js';
import { compareHeaders, headerLabel } from '../snapshot/headers.js';
import { type Change, type Plan, planOf } from '../snapshot/plan.js';
import { byPath, type Snapshot } from '../snapshot/snapshot.js';
import { type ReadOptions, readSnapshot } from '../source/read.js';
import type { Location } from '../stores/location.js';

export interface Comparison {
  /** What would make the second location equal to the first, as `sync A B` does. */
  plan: Plan;
  versions(path: string): Versions;
  close(): Promise<void>;
}

export async function compareLocations(
  a: Location,
  b: Location,
  options: ReadOptions,
  context: Context,
): Promise<Comparison> {
  const read = (location: Location) => readSnapshot(location, { ...options, state: undefined, asFound: true }, context);
  const first = await read(a);
  const second = await read(b).catch(async (error: unknown) => {
    await first.close();
    throw error;
  });
  return {
    plan: compareSnapshots(first.snapshot, second.snapshot, a.label, b.label),
    versions: (path) => ({ before: second.snapshot.files.get(path), after: first.snapshot.files.get(path) }),
    close: () => first.close().finally(second.close),
  };
}

function compareSnapshots(a: Snapshot, b: Snapshot, labelA: string, labelB: string): Plan {
  const changes: Change[] = [];
  for (const { path, size, hash, headers } of a.files.values()) {
    const other = b.files.get(path);
    const names = other ? compareHeaders(other.headers, headers).map(({ name }) => headerLabel(name)) : [];
    if (!other) changes.push({ action: 'add', path, size, reason: `only in ${labelA}` });
    else if (other.hash !== hash) changes.push({ action: 'update', path, size, reason: 'content differs' });
    else if (names.length > 0) changes.push({ action: 'headers', path, size, reason: `${names.join(', ')} differs` });
  }
  const unchanged = a.files.size - changes.length;
  for (const { path, size } of b.files.values()) {
    if (!a.files.has(path)) changes.push({ action: 'delete', path, size, reason: `only in ${labelB}` });
  }
  return planOf(changes.sort(byPath), unchanged);
}
