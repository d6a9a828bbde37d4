// Commands at all the hosts that one push goes to.
import { differences, fleetTargets, type Member } from '../host/fleet.js';
import { readEditions } from '../host/state.js';
import { type ServiceStatus, statusOf } from '../host/status.js';
import { eachAtOnce } from '../machine/concurrency.js';
import type { Context } from '../model/context.js';
import type { Target } from '../settings/target.js';
import type { SettingsFor } from '../settings/verbs.js';
import type { Operation } from './operation.js';
import { onService, status } from './service.js';

type Rollback = Target<SettingsFor<'rollback'>>;
type Host = Target<SettingsFor<'status'>>;
type Seen = Member & { status: ServiceStatus };

const HOSTS_AT_ONCE = 8;

/** Makes a function that looks at a target's whole fleet once, and gives that target's share of the answer. */
function perFleet<T extends Host, Answer>(
  targets: readonly T[],
  look: (fleet: T[]) => Promise<Answer[]>,
): (target: T) => Promise<Answer | undefined> {
  const looks = new Map<string, Promise<Answer[]>>();
  return async (target) => {
    const fleet = targets.filter((other) => other.fleet === target.fleet);
    if (target.fleet === undefined || fleet.length < 2) return undefined;
    if (!looks.has(target.fleet)) looks.set(target.fleet, look(fleet));
    return (await looks.get(target.fleet))?.[fleet.indexOf(target)];
  };
}

/** Reads what tells each host's live release, or all its releases, from those of the others. */
async function membersOf(fleet: Host[], which: 'live' | 'all', context: Context): Promise<Seen[]> {
  const members: Seen[] = [];
  await eachAtOnce(fleet, HOSTS_AT_ONCE, (target, at) =>
    onService(target, context, async ({ toRead, toChange }) => {
      const remote = which === 'all' ? await toChange() : toRead();
      const state = await readEditions(remote, which);
      members[at] = { label: target.location.label, state, status: statusOf(remote.place, state) };
    }),
  );
  return members;
}

/** Gives each host's status, with how it differs from the others of its fleet. */
export function fleetStatus(targets: readonly Host[], context: Context): (target: Host) => Promise<ServiceStatus> {
  const compared = perFleet(targets, async (fleet) => {
    const members = await membersOf(fleet, 'live', context);
    return differences(members).map((differs, at) => ({ ...(members[at] as Seen).status, differs }));
  });
  // A host that cannot be reached must not hide those before it, so each is then asked alone.
  return async (target) => (await compared(target).catch(() => undefined)) ?? status(target, context);
}

/** Has the hosts of a fleet roll back to one release, which is chosen before any of them changes. */
export function rollingBackTogether(
  targets: readonly Rollback[],
  rollback: (target: Rollback) => Operation,
  context: Context,
): Operation[] {
  const releaseFor = perFleet(targets, async (fleet) =>
    fleetTargets(await membersOf(fleet, 'all', context), fleet[0]?.settings.release).map(({ id }) => id),
  );
  return targets.map((target) => ({
    ...rollback(target),
    async plan(planning) {
      const release = (await releaseFor(target)) ?? target.settings.release;
      return rollback({ ...target, settings: { ...target.settings, release } }).plan(planning);
    },
  }));
}
