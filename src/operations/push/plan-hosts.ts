import path from 'node:path';
import { sizeOf } from '../../host/bundle.js';
import { checkVariables, readVariables } from '../../host/environment.js';
import { resetKeys } from '../../host/kept.js';
import { checkRoot, placeService, type Sighting, sight, withRoot } from '../../host/locate.js';
import { lingeringWarnings, lossWarnings } from '../../host/losses.js';
import type { HostPlan } from '../../host/plan-push.js';
import { hooksOf } from '../../host/push-hooks.js';
import { prepare } from '../../host/release.js';
import { assignOnceHooks, type HostPush, type PushResult, rollOut } from '../../host/rollout.js';
import { checkRouteOptions, domainsOf } from '../../host/route.js';
import { Scratch } from '../../host/scratch.js';
import { checkNeedsPort } from '../../host/service.js';
import { wantedAt } from '../../host/wanted.js';
import { eachAtOnce } from '../../machine/concurrency.js';
import type { Context } from '../../model/context.js';
import { identityOf, type LocalLocation, type SshLocation } from '../../model/location.js';
import { type Plan, planOf } from '../../model/plan.js';
import { UsageError } from '../../model/problem.js';
import { provenance } from '../../release/state/provenance.js';
import type { SettingsFor } from '../../settings/verbs.js';
import { connect } from '../../ssh/connection.js';
import { checkFingerprints } from '../../ssh/host-keys.js';
import { parseLocation } from '../../stores/parse-location.js';
import { checkBundleOptions, isBundleName, readUnitTemplate } from '../bundle.js';
import type { Planning } from '../operation.js';
import { openSource } from './source.js';

export type PushOptions = SettingsFor<'push'> & {
  /** A folder, or a bundle. */
  push: string;
  to?: string | readonly string[];
  /** The keys that a manifest's step has, when the push is such a step. */
  manifestKeys?: readonly string[];
};

/** `changes` and `totals` cover all hosts, and count once a change that several need. */
export interface PushPlan extends Plan {
  hosts: HostPlan[];
}

interface PendingPush {
  plan: PushPlan;
  /** Throws PushFailure, which says what each host runs. */
  apply(): Promise<PushResult>;
}

const HOSTS_AT_ONCE = 8;

/** Refuses settings that are wrong on their face. Needs no network and reads no file. Gives the hosts. */
export function checkPush(options: PushOptions): SshLocation[] {
  const hint = 'For example: shipmark push dist ssh://deploy@web1/opt/app --name app --port 8080';
  const hosts = [options.to ?? []].flat().map((written) => {
    const location = parseLocation(written);
    if (location.kind === 'ssh') return location;
    throw new UsageError(`A push goes to ssh:// locations, and ${location.label} is not one.`, { hint });
  });
  if (hosts.length === 0) throw new UsageError('Name the host to push to.', { hint });
  const twice = hosts.find((host, at) => hosts.findIndex((other) => identityOf(other) === identityOf(host)) < at);
  if (twice) throw new UsageError(`${twice.label} is named twice.`, { hint: 'Name each host once.' });
  if (parseLocation(options.push).kind !== 'folder')
    throw new UsageError(`${options.push} is neither a folder nor a bundle.`, { hint });
  for (const host of hosts) checkRoot(host.path);
  checkBundleOptions(options);
  checkVariables(options.env);
  checkFingerprints(options.hostKey);
  checkRouteOptions(options);
  const both = resetKeys(options.reset).find(
    (key) => key in options && options[key as keyof PushOptions] !== undefined && key !== 'shared',
  );
  if (both) throw new UsageError(`${both} is both given and reset.`, { hint: 'Choose one.' });
  if (options.exec !== undefined && !isBundleName(options.push)) {
    // A health check may count on the port that the host has.
    checkNeedsPort({ ...options, health: undefined, proxied: domainsOf(options).length > 0 });
  }
  return hosts;
}

/** Builds the release, and looks at every host. Changes nothing. */
export async function planHosts(
  source: LocalLocation,
  locations: readonly SshLocation[],
  options: PushOptions,
  context: Context,
  defer: Planning['defer'],
): Promise<PendingPush> {
  const scratch = new Scratch();
  defer(() => scratch.clear());
  const { carried, bundleFor } = await openSource(source, options, scratch, context);
  const variables = await readVariables(options, {}, context);
  const isSite = carried ? carried.service.kind === 'site' : options.exec === undefined;
  const asked = { ...options, unit: await readUnitTemplate(options), isSite, carried: carried?.service };
  const name = options.name ?? (locations.every((host) => host.path) ? undefined : carried?.service.name);
  const sightings: Sighting[] = [];
  await eachAtOnce(locations, HOSTS_AT_ONCE, async (location, at) => {
    const connection = await connect(location, options, context);
    defer(() => connection.close());
    const place = { name, scope: options.scope, pushing: true, needsRoot: domainsOf(options).length > 0 };
    sightings[at] = await withRoot(await sight(connection, location, place, context), place, context);
  });
  const remotes = sightings.map((seen) => ({
    seen,
    remote: placeService(seen, options, carried?.service.name, context),
  }));
  refuseSameHost(remotes.map(({ seen, remote }) => [seen.location.label, `${seen.identity} ${remote.place.root}`]));

  const hooks = hooksOf(options.hooks ?? {}, !sightings.some(({ service }) => service?.installed));
  const targets: HostPush[] = [];
  await eachAtOnce(remotes, HOSTS_AT_ONCE, async ({ seen, remote }, at) => {
    const wanted = await wantedAt(remote, seen, { asked, variables, hooks, carried, bundleFor }, context);
    targets[at] = { remote, wanted, work: await prepare(remote, seen.location.label, wanted) };
  });
  targets.forEach(refuseExposure);
  assignOnceHooks(targets);
  for (const { work, wanted } of targets) {
    for (const warning of [...lossWarnings(work.plan), ...lingeringWarnings(work.plan, wanted.lingering)]) {
      context.reporter.warn(warning);
    }
  }
  const apply = async (): Promise<PushResult> => {
    const origin = await provenance(options, context.env, carried ? path.dirname(source.path) : source.path);
    return rollOut(targets, { ...options, origin }, context);
  };
  return { plan: combine(targets), apply };
}

function refuseSameHost(places: [string, string][]): void {
  for (const [label, identity] of places) {
    const [first] = places.find(([, other]) => other === identity) ?? [];
    if (first !== label)
      throw new UsageError(`${first} and ${label} are the same place.`, { hint: 'Name each host once.' });
  }
}

/** Forgetting --exec would otherwise serve an application's source to anyone. */
function refuseExposure({ work, wanted: { bundle } }: HostPush): void {
  if (bundle.service.kind !== 'site' || (work.liveKind ?? 'site') === 'site') return;
  const paths = bundle.entries.filter(({ type }) => type === 'file').map((entry) => entry.path);
  const started = work.liveCommand.split(/[\s"]+/).map((word) => word.replace(/^(.*\/current|\.)\//, ''));
  // Many applications have an index.html too.
  if (paths.includes('index.html') && !paths.some((file) => file === 'package.json' || started.includes(file))) return;
  throw new UsageError(
    `${work.plan.location} runs an application, and without --exec this folder would be served as a static site.`,
    {
      hint: 'Add --exec. To really replace the application, remove it first.',
    },
  );
}

function combine(targets: readonly HostPush[]): PushPlan {
  const hosts = targets.map(({ work }) => work.plan);
  const all = hosts.flatMap(({ changes }) => changes);
  const changes = [...new Map(all.map((change) => [`${change.action} ${change.path}`, change])).values()];
  const sent = new Set(
    changes.filter(({ action }) => action === 'add' || action === 'update').map((change) => change.path),
  );
  const files = Math.max(...targets.map(({ wanted }) => sizeOf(wanted.bundle.entries).files));
  return { ...planOf(changes, Math.max(0, files - sent.size)), hosts };
}
