// Looking after the releases at a location. An ssh:// location may hold a pushed service instead of a site.
import type { HostRelease } from '../host/state.js';
import type { Context } from '../model/context.js';
import { planOf } from '../model/plan.js';
import { planPrune } from '../release/prune.js';
import { planRollback } from '../release/rollback.js';
import { listReleases, type ReleaseSummary } from '../release/state/history.js';
import { readLock } from '../release/state/lock.js';
import { LOCK_PATH } from '../release/state/record.js';
import { withSite } from '../release/state/site.js';
import type { Target } from '../settings/target.js';
import type { SettingsFor } from '../settings/verbs.js';
import { concealDeclared } from '../transform/parameter-files/conceal-declared.js';
import { activeRules } from '../transform/rules/rules.js';
import { skipsOf } from '../transform/rules/skip.js';
import { type Operation, operationAt, type Planned, type Planning } from './operation.js';
import { plannedRelease } from './planned-release.js';
import type { Request } from './request.js';
import { keepingReleases } from './targets.js';
import { adviseOnHosting } from './transfer/routing.js';

type Rollback = Target<SettingsFor<'rollback'>>;

const services = async ({ location }: Target): Promise<typeof import('./service.js') | undefined> =>
  location.kind === 'ssh' ? import('./service.js') : undefined;

/** Newest first. */
export async function releases(
  target: Target<SettingsFor<'releases'>>,
  context: Context,
): Promise<ReleaseSummary[] | HostRelease[]> {
  const service = await (await services(target))?.serviceReleases(target, context);
  return service ?? listReleases(target.location, target.settings, context);
}

/** Undoes a target's steps in the opposite order to that in which they ran. The hosts of a fleet go to one release. */
export async function rollbacks(request: Request<'rollback'>): Promise<Operation[]> {
  const [targets, { context, idle }] = [keepingReleases(request), request];
  if (request.resolver.given.keep) {
    const hint = 'Give them to `shipmark prune` afterwards.';
    idle.warn({ message: 'A rollback shortens no history, so the keep limits have no effect on it.', hint });
  }
  const one = (target: Rollback): Operation => rollback(target, context, targets.length > 1);
  const fleets = targets.some(({ fleet }) => fleet) ? await import('./fleet.js') : undefined;
  return (fleets?.rollingBackTogether(targets, one, context) ?? targets.map(one)).toReversed();
}

/**
 * Makes an earlier release live again. As one of several, it counts as unfinished until all are done, so that a second
 * try does not take it further back than the others.
 */
function rollback(target: Rollback, context: Context, oneOfSeveral: boolean): Operation {
  const { location, settings } = target;
  return operationAt(location, 'Roll back', async ({ asOf, defer }) => {
    const service = await (await services(target))?.planServiceRollback(target, context, defer);
    if (service) return service;
    const pending = await planRollback(location, { ...settings, asOf, skips: skipsOf(activeRules(settings)) }, context);
    defer(() => pending.close());
    await adviseOnHosting(pending, location, settings, context);
    const { id, restores = id } = pending.release;
    const concealer = () => concealDeclared([settings], context);
    const planned = plannedRelease(pending, (seal) => pending.apply({ seal, leaveUnfinished: oneOfSeveral }));
    const conclude = oneOfSeveral ? () => pending.conclude() : undefined;
    return { ...planned, notes: [`Restoring release ${restores}.`, ...pending.notes], concealer, conclude };
  });
}

/** Deletes retired files and earlier releases that are past the keep limits. */
export function prune(target: Target<SettingsFor<'prune'>>, context: Context): Operation {
  const { location, settings } = target;
  return operationAt(location, 'Prune', async ({ asOf, defer }) => {
    const pending = await planPrune(location, { ...settings, asOf, skips: skipsOf(activeRules(settings)) }, context);
    defer(() => pending.close());
    const planned = plannedRelease(pending);
    return settings.previews ? (await import('./previews.js')).withExpiry(planned, settings, asOf, context) : planned;
  });
}

/** Breaks the lock that another run holds. */
export function unlock(target: Target<SettingsFor<'unlock'>>, context: Context): Operation {
  const { location, settings } = target;
  const plan = async ({ defer }: Planning): Promise<Planned> => {
    const service = await (await services(target))?.planServiceUnlock(target, context, defer);
    if (service) return service;
    const holder = await withSite(location, settings, context, ({ state }) => readLock(state));
    const lock = `the lock on ${location.label}${holder?.since ? `, held since ${holder.since}` : ''}.`;
    const free = `${location.label} is not locked.`;
    return {
      plan: planOf(holder ? [{ action: 'delete', path: LOCK_PATH, size: 0, reason: 'held by another run' }] : [], 0),
      facts: { locked: holder !== undefined, since: holder?.since },
      forecast: holder ? `Would break ${lock}` : free,
      async apply() {
        if (holder) await withSite(location, settings, context, ({ state }) => state.remove([LOCK_PATH]));
        return { summary: holder ? `Broke ${lock}` : free };
      },
    };
  };
  return { ...operationAt(location, 'Unlock', plan), quiet: true };
}
