import { posix } from 'node:path';
import { identityOf, type Location } from '../model/location.js';
import { UsageError } from '../model/problem.js';
import { parseLocation } from '../stores/parse-location.js';
import { carriedOver, overlay, type Settings } from './layers.js';
import { type Step, tableOf } from './manifest/schema.js';
import { SHARED } from './verbs.js';

/** A location, with all the settings that hold there. */
export interface Target<S = object> {
  location: Location;
  settings: S;
  /** The manifest pushes a service there. */
  pushed?: boolean;
  /** The same for all the hosts that one push goes to. */
  fleet?: string;
  /** Those of the settings that were given for this run, and not inherited from a manifest. */
  given?: object;
}

export const isSame = (a: Location, b: Location): boolean => identityOf(a) === identityOf(b);

/** A step with all that it inherits. */
export const inherited = <S extends Step>(step: S, settings: Settings): Settings & S =>
  overlay(carriedOver(settings, SHARED, tableOf(step)), step);

/** For a command that has one site in mind: a target that is made of steps counts as its first deploy. */
export function asFirstDeploy(target: Settings): Settings {
  const step = target.steps?.find((each) => 'deploy' in each);
  return step ? { ...inherited(step, target), source: step.deploy } : target;
}

/** Each location that a manifest's target writes to. */
export function targetsOf(settings: Settings): Target<Settings>[] {
  const writing = settings.steps?.filter((step) => !('run' in step)).map((step) => inherited(step, settings));
  return (writing ?? [settings]).flatMap((each) =>
    [each.to ?? []].flat().map((to) => ({
      location: parseLocation(to),
      settings: each,
      pushed: 'push' in each,
      fleet: 'push' in each ? JSON.stringify(each.to) : undefined,
    })),
  );
}

/** Several locations that were named together are the hosts of one service. */
export function asFleet<T extends Target>(hosts: readonly T[]): T[] {
  const hint = 'Name one location, one target, or each host of one service.';
  const other = hosts.find(({ location }) => location.kind !== 'ssh');
  if (other)
    throw new UsageError(`Several locations must all be ssh://, and ${other.location.label} is not.`, { hint });
  if (new Set(hosts.map(({ location }) => identityOf(location))).size < hosts.length) {
    throw new UsageError('A location is named twice.', { hint });
  }
  return hosts.map((host) => ({ ...host, pushed: true, fleet: 'named' }));
}

/** `whyNotSeveral` is the message that refuses more than one. */
export function onlyOne<T extends Target>(targets: readonly T[], whyNotSeveral: string): T {
  if (targets[0] && targets.length === 1) return targets[0];
  const labels = targets.map(({ location }) => location.label);
  throw new UsageError(whyNotSeveral, { hint: `Name one of them: ${labels.join(', ')}.` });
}

/** Among what a target pushes, a name chooses a service. It must not reach the other services, or the stores. */
export function named<S extends object>(targets: Target<S>[], name: string | undefined): Target<S>[] {
  const services = targets.filter(({ pushed }) => pushed);
  if (name === undefined || services.length === 0) return targets;
  const nameOf = ({ location, settings }: Target<{ name?: string }>): string =>
    settings.name ?? (location.kind === 'ssh' ? posix.basename(location.path) : '');
  const chosen = services.filter((service) => nameOf(service) === name);
  if (chosen.length > 0) return chosen;
  // A step that names no service may have been pushed with --name, which only its host knows.
  const unnamed = services.filter(({ settings }) => !('name' in settings));
  if (unnamed.length > 0) return unnamed;
  throw new UsageError(`This target pushes no service named ${name}.`, {
    hint: `It pushes ${[...new Set(services.map(nameOf))].join(', ')}.`,
  });
}

/** For what a manifest may or may not be able to say here, such as when a variable is not set. */
export function unlessWrong<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}
