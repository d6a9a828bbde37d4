import { isPartialPath, isStatePath } from '../../model/paths.js';
import type { StateChange } from '../../model/plan.js';
import { byPath } from '../../model/snapshot.js';
import { HEAD_PATH, KEPT_FOLDER, RECORDS_FOLDER } from '../state/record.js';
import type { Aside } from './work.js';

/** All that a run does to the state, for its plan. `why` is the reason for writing the head. */
export function describeState(
  why: string,
  asides: Iterable<[string, Aside]>,
  discarded: readonly string[],
): StateChange[] {
  const kept = Array.from(
    asides,
    ([copy, { of, reason }]): StateChange => ({ action: 'keep', path: of, reason, copy }),
  );
  return [
    ...kept.sort(byPath),
    { action: 'record', path: HEAD_PATH, reason: why },
    ...discarded.toSorted().map((path): StateChange => ({ action: 'discard', path, reason: whatIs(path) })),
  ];
}

export function whatIs(statePath: string): string {
  if (isPartialPath(statePath)) return 'a write that was cut short';
  if (statePath.startsWith(KEPT_FOLDER)) return 'a copy that no release needs';
  return statePath.startsWith(RECORDS_FOLDER)
    ? 'the record of a release that is not in the history'
    : 'no longer needed';
}

/** Under S3's page of 1,000, so that a range takes one request even if it has grown, or Ceph sends a short page. */
const KEYS_PER_RANGE = 900;

/**
 * Where to divide the next listing. The head may be public, so only live files lend their names, and the state a
 * little of its hashes.
 */
export function splitsOf(paths: readonly string[], live: { has(path: string): boolean }): string[] {
  const splits = new Set<string>();
  let since = 0;
  let previous: string | undefined;
  for (const path of paths.toSorted()) {
    if (path === previous) continue;
    previous = path;
    if (++since < KEYS_PER_RANGE || !(live.has(path) || isStatePath(path))) continue;
    splits.add(live.has(path) ? path : path.replace(/(?<=\/[0-9a-f]{2})[0-9a-f]{30}.*/, ''));
    since = 0;
  }
  return [...splits].sort();
}
