// The locations that a request is about. A target may have both sites and pushed services.
import { UsageError } from '../model/problem.js';
import { flagsFor } from '../settings/flags.js';
import { SSH } from '../settings/table/store.js';
import { onlyOne, type Target } from '../settings/target.js';
import { type SettingsFor, VERBS, type Verb } from '../settings/verbs.js';
import type { Request } from './request.js';

type Targets<V extends Verb> = Target<SettingsFor<V>>[];

export function askedTargets<V extends Verb>({ args, resolver }: Request<V>): Targets<V> {
  const targets = resolver.targets(...(args as string[]));
  resolver.checkRuleNames(targets.map(({ settings }) => settings));
  return targets;
}

function some<T>(targets: T[], whyNone: string, hint: string): T[] {
  if (targets.length === 0) throw new UsageError(whyNone, { hint });
  return targets;
}

/** Of a target's locations, only those that it pushes to hold services. */
export function servicesOf<V extends Verb>(request: Request<V>, hint = 'For example: ssh://web1/opt/app'): Targets<V> {
  const all = askedTargets(request);
  const services = all.filter(({ location, pushed }) => location.kind === 'ssh' && (all.length === 1 || pushed));
  return some(services, 'Name an ssh:// location, or a target that pushes to one.', hint);
}

function withoutZips<V extends Verb>(request: Request<V>): Targets<V> {
  const kept = askedTargets(request).filter(({ location }) => location.kind !== 'zip');
  return some(kept, 'A zip keeps no releases.', 'Name the location that it was synced to.');
}

export function withoutServices<T extends Target>(targets: T[], hint: string): T[] {
  const sites = targets.filter(({ pushed }) => !pushed);
  return some(sites, 'This command does not apply to a pushed service.', hint);
}

export const sitesOf = <V extends Verb>(request: Request<V>): Targets<V> =>
  withoutServices(withoutZips(request), 'Each push checks and repairs its files, and deletes its old releases.');

/** Sites and services. Where there are both, a setting that is only for sites goes to those, with a warning. */
export function keepingReleases<V extends Verb>(request: Request<V>): Targets<V> {
  const given = { ...request.resolver.given, ...(request.diff && { diff: true }) };
  const targets = withoutZips(request).map((target) => ({ ...target, given }));
  const isOneFleet = targets.every(({ fleet }) => fleet !== undefined && fleet === targets[0]?.fleet);
  if ('release' in given && !isOneFleet)
    onlyOne(targets, 'This target has several locations, and each has its own release IDs.');
  const services = targets.filter(({ pushed }) => pushed);
  const flags = siteFlags(given);
  if (!services[0] || flags.length === 0) return targets;
  // Going on without a skip would change files that were to be left.
  const hasSites = services.length < targets.length;
  refuseSiteSettings(services[0], hasSites ? flags.filter((flag) => /^--(skip|rules)$/.test(flag)) : flags);
  const labels = services.map(({ location }) => location.label).join(', ');
  request.idle.warn({ message: `${flags.join(', ')} will not apply to what was pushed to ${labels}.` });
  return targets.map((target) => ({ ...target, given: {} }));
}

const { release, name, lockTimeout, ...others } = VERBS.rollback;
const FOR_SITES = Object.fromEntries(Object.entries(others).filter(([key]) => !(key in SSH)));

const siteFlags = (given: object = {}): string[] => [
  ...flagsFor(given, FOR_SITES),
  ...('diff' in given ? ['--diff'] : []),
];

export function refuseSiteSettings(target: Target, flags = siteFlags(target.given)): void {
  if (flags.length === 0) return;
  throw new UsageError(`${flags.join(', ')} cannot apply to ${target.location.label}, which is a pushed service.`, {
    hint: `Leave ${flags.length > 1 ? 'them' : 'it'} out. Nothing was changed there.`,
  });
}
