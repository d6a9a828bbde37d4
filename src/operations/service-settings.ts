// `releases`, `rollback`, `unlock` and `remove` take settings that are only for a site, or only for a pushed service.
import type { Reporter } from '../model/context.js';
import { UsageError } from '../model/problem.js';
import { flagsFor } from '../settings/flags.js';
import { SSH } from '../settings/table/store.js';
import type { Target } from '../settings/target.js';
import { type SettingsFor, VERBS } from '../settings/verbs.js';

const { release, name, lockTimeout, ...others } = VERBS.rollback;
const FOR_SITES = Object.fromEntries(Object.entries(others).filter(([key]) => !(key in SSH)));

const siteFlags = ({ given = {} }: Target): string[] => [
  ...flagsFor(given, FOR_SITES),
  ...('diff' in given ? ['--diff'] : []),
];

export function refuseSiteSettings(target: Target, flags = siteFlags(target)): void {
  if (flags.length === 0) return;
  throw new UsageError(`${flags.join(', ')} cannot apply to ${target.location.label}, which is a pushed service.`, {
    hint: `Leave ${flags.length > 1 ? 'them' : 'it'} out. Nothing was changed there.`,
  });
}

/** For a target that has both sites and services. Such settings go to its sites, with a warning. */
export function settleSiteSettings<T extends Target>(targets: readonly T[], reporter: Reporter): T[] {
  const services = targets.filter(({ pushed }) => pushed);
  const [first] = services;
  const flags = first ? siteFlags(first) : [];
  if (!first || flags.length === 0) return [...targets];
  // Going on without a skip would change files that were to be left.
  const hasSites = services.length < targets.length;
  refuseSiteSettings(first, hasSites ? flags.filter((flag) => /^--(skip|rules)$/.test(flag)) : flags);
  const labels = services.map(({ location }) => location.label).join(', ');
  reporter.warn({ message: `${flags.join(', ')} will not apply to what was pushed to ${labels}.` });
  return targets.map((target) => ({ ...target, given: {} }));
}

/** For the removal of a site or a preview. */
export function refuseMixedRemoval({ preview, site, deleteData, name }: SettingsFor<'remove'>): void {
  if (!deleteData && name === undefined && !(site && preview !== undefined)) return;
  throw new UsageError('remove takes one of a service, --site and --preview.', {
    hint: '--name and --delete-data are for a service.',
  });
}
