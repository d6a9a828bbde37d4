import { planPurge } from '../cdn/purge-paths.js';
import type { Context } from '../model/context.js';
import { type Change, type Plan, planOf, type Remnant } from '../model/plan.js';
import { byPath } from '../model/snapshot.js';
import { activeRules, type RuleOptions } from '../transform/rules/rules.js';
import { isSkipped } from '../transform/rules/skip.js';
import { type Found, inspect } from './plan/inspect.js';
import { type Loss, refuseNearSkips } from './plan/near-skips.js';
import type { PlanOptions } from './plan/plan-work.js';
import { Lock, type LockOptions } from './state/lock.js';
import { HEAD_PATH, INTENT_PATH, LOCK_PATH } from './state/record.js';
import type { Site } from './state/site.js';
import { surveySite } from './state/survey.js';

export interface RemovalOptions extends LockOptions, RuleOptions, Pick<PlanOptions, 'skips' | 'purge' | 'base'> {
  url?: string;
  /** The location is shipmark's alone, as a preview's is, so files that it has no record of go too. */
  everything?: boolean;
  /** A file of the state by which a second try recognises the location. It goes after all else. */
  last?: string;
}

export interface Removal {
  plan: Plan;
  /** What to delete, pages before what they point to. */
  rounds: string[][];
  /** Other tools' files that a release replaced, whose only copies lie in the state. */
  displaced: number;
}

/** Works out what it takes to leave a location as if nothing had been released to it. */
export async function planRemoval(site: Site, options: RemovalOptions, { signal }: Context): Promise<Removal> {
  const survey = await surveySite(site);
  const present = [...(await inspect(site.files, survey, new Map(), signal)).values()];
  const remains: Remnant[] = [];
  const doomed = present.filter(({ object: { path }, owned, hash }) => {
    if (survey.nestedSiteOf?.(path)) return false;
    if (options.everything || !owned) return options.everything;
    const skipped = isSkipped(options.skips, owned, 'delete') && 'as a rule skips it';
    const reason = skipped || (hash !== owned.hash && 'as someone has changed it');
    if (reason) remains.push({ path, reason });
    return !reason;
  });
  const paths = (files: readonly Found[]): string[] => files.map(({ object }) => object.path);
  const losses = paths(doomed).map((path): Loss => ({ path, action: 'delete' }));
  refuseNearSkips(activeRules(options), losses, () => paths(present));
  const changeOf = ({ object: { path, size } }: Found): Change => ({
    action: 'delete',
    path,
    size,
    reason: 'the site is removed',
  });
  const plan = planOf(doomed.map(changeOf).sort(byPath), present.length - doomed.length);
  const state = [...survey.stateObjects.keys()].filter((path) => path !== LOCK_PATH).sort();
  plan.state = state.map((path) => ({ action: 'discard', path, reason: 'the site is removed' }));
  if (remains.length > 0) plan.remains = remains;
  if (options.purge && state.length > 0) plan.purge = planPurge(['*'], options.purge, options.base, options.url);

  const withRole = (role: string): string[] => paths(doomed.filter(({ owned }) => (owned?.role ?? 'stable') === role));
  return {
    plan,
    rounds: [withRole('page'), withRole('stable'), withRole('immutable'), [...survey.partials]],
    displaced: survey.head?.releases.reduce((sum, { displaced = 0 }) => sum + displaced, 0) ?? 0,
  };
}

/** Plans again under the lock, and gives what was done. The state goes last, so that a second try can finish. */
export function removeSite(
  site: Site,
  options: RemovalOptions,
  context: Context,
  isStillWanted?: () => Promise<boolean>,
): Promise<Plan> {
  return Lock.hold(site.state, options, context, async (lock) => {
    if (isStillWanted && !(await isStillWanted())) return planOf([], 0);
    const { plan, rounds } = await planRemoval(site, options, context);
    for (const paths of rounds.filter(({ length }) => length > 0)) {
      await lock.confirm();
      await site.files.remove(paths);
    }
    if (plan.purge && options.purge)
      await (await import('../cdn/send.js')).sendPurge(plan.purge, options.purge, context);
    // A head whose record had gone would count as damage.
    const rank = (path: string): number =>
      path === HEAD_PATH || path === INTENT_PATH ? 0 : path === options.last ? 2 : 1;
    for (const round of [0, 1, 2]) {
      const paths = (plan.state ?? []).map(({ path }) => path).filter((path) => rank(path) === round);
      await lock.confirm();
      if (paths.length > 0) await site.state.remove(paths);
    }
    return plan;
  });
}
