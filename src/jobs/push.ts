import { statSync } from 'node:fs';
import path from 'node:path';
import { eachAtOnce } from '../concurrency.js';
import type { Context } from '../context.js';
import { readArchive } from '../host/archive.js';
import { type Bundle, type Platform, sizeOf } from '../host/bundle.js';
import {
  checkVariables,
  type EnvironmentOptions,
  environmentFile,
  readVariables,
  redactor,
} from '../host/environment.js';
import type { JobOptions } from '../host/job-files.js';
import { checkRoot, type PlaceOptions, placeService, type Sighting, sight } from '../host/locate.js';
import type { HostPlan } from '../host/plan.js';
import { prepare } from '../host/release.js';
import { type PushResult, rollOut, type Target } from '../host/rollout.js';
import { Scratch } from '../host/scratch.js';
import { checkNeedsPort } from '../host/service.js';
import { ShipmarkError, UsageError } from '../problem.js';
import { type Provenance, provenance } from '../release/provenance.js';
import { type Plan, planOf } from '../snapshot/plan.js';
import { requireFolder } from '../source/folder.js';
import { expandHome } from '../ssh/config.js';
import { type Connection, connect } from '../ssh/connection.js';
import { checkFingerprints } from '../ssh/host-keys.js';
import type { SshOptions } from '../ssh/options.js';
import { identityOf, type LocalLocation, parseLocation, realPath, type SshLocation } from '../stores/location.js';
import { type BundleOptions, checkBundleOptions, configure, makeBundle } from './bundle.js';

export { type HostResult, PushFailure, type PushResult } from '../host/rollout.js';

/** A push step's settings. */
export interface PushOptions
  extends BundleOptions,
    SshOptions,
    PlaceOptions,
    EnvironmentOptions,
    JobOptions,
    Provenance {
  /** A folder, or a bundle. */
  push: string;
  to?: string | readonly string[];
  /** Hosts to change at once. */
  batch?: number;
  /** Shell commands for the host. */
  hooks?: { before?: readonly string[]; after?: readonly string[] };
}

/** `changes` and `totals` cover all hosts, and count once a change that several need. */
export interface PushPlan extends Plan {
  hosts: HostPlan[];
}

export interface PendingPush {
  plan: PushPlan;
  /** Throws PushFailure, which says what each host runs. */
  apply(): Promise<PushResult>;
  close(): Promise<void>;
}

const HOSTS_AT_ONCE = 8;
const BUILT_IN = ['exec', 'runtime', 'runtimeFile', 'shared', 'spa'] as const;

const isBundleName = (file: string): boolean => /\.(tar\.gz|tgz)$/i.test(file);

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
  if (options.exec !== undefined && !isBundleName(options.push)) checkNeedsPort(options);
  return hosts;
}

/** Builds the release, and looks at every host. Changes nothing. */
export async function planPush(options: PushOptions, context: Context): Promise<PendingPush> {
  const locations = checkPush(options);
  const scratch = new Scratch();
  const connections: Connection[] = [];
  const close = async (): Promise<void> => {
    await Promise.all(connections.map((connection) => connection.close()));
    scratch.clear();
  };
  try {
    const source = parseLocation(options.push) as LocalLocation;
    const { carried, bundleFor } = await openSource(source, options, scratch, context);
    const variables = await readVariables({ ...carried?.service, ...definedIn(options) }, context);
    const hooks = { before: [...(options.hooks?.before ?? [])], after: [...(options.hooks?.after ?? [])] };
    const name = options.name ?? (locations.every((host) => host.path) ? undefined : carried?.service.name);
    const sightings: Sighting[] = [];
    await eachAtOnce(locations, HOSTS_AT_ONCE, async (location, at) => {
      const connection = await connect(location, options, context);
      connections.push(connection);
      sightings[at] = await sight(connection, location, { name, scope: options.scope, pushing: true }, context);
    });
    const remotes = sightings.map((seen) => ({
      seen,
      remote: placeService(seen, options, carried?.service.name, context),
    }));
    refuseSameHost(remotes.map(({ seen, remote }) => [seen.location.label, `${seen.identity} ${remote.place.root}`]));

    const targets: Target[] = [];
    await eachAtOnce(remotes, HOSTS_AT_ONCE, async ({ seen, remote }, at) => {
      const wanted = { bundle: await bundleFor(seen), environment: variables && environmentFile(variables), hooks };
      targets[at] = { remote, wanted, work: await prepare(remote, seen.location.label, wanted) };
    });
    targets.forEach(refuseExposure);
    const apply = async (): Promise<PushResult> => {
      const origin = await provenance(options, context.env, carried ? path.dirname(source.path) : source.path);
      return rollOut(targets, { ...options, origin, redact: redactor(variables) }, context);
    };
    return { plan: combine(targets), apply, close };
  } catch (error) {
    await close();
    throw error;
  }
}

const definedIn = <T extends object>(options: T): T =>
  Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) as T;

/** A folder is bundled once for each platform that the hosts turn out to have. */
async function openSource(
  source: LocalLocation,
  options: PushOptions,
  scratch: Scratch,
  context: Context,
): Promise<{ carried?: Bundle; bundleFor(seen: Sighting): Promise<Bundle> }> {
  const stats = statSync(source.path, { throwIfNoEntry: false });
  if (stats?.isFile()) {
    const fixed = BUILT_IN.find((key) => options[key] !== undefined);
    if (fixed)
      throw new UsageError(`${source.label} is a bundle, whose \`${fixed}\` was settled when it was made.`, {
        hint: 'Give it to `shipmark bundle`.',
      });
    const carried = await configure(await readArchive(source.path, source.label, scratch), options, context);
    return { carried, bundleFor: async () => carried };
  }
  if (!stats && isBundleName(source.path))
    throw new ShipmarkError(`The bundle ${source.label} does not exist.`, { hint: 'Make it with `shipmark bundle`.' });
  requireFolder(source);
  const exclude = [...(options.exclude ?? []), ...secretsInside(source, options, context)];
  const made = new Map<Platform | undefined, Promise<Bundle>>();
  return {
    bundleFor(seen) {
      const platform = options.platform ?? seen.platform;
      if (!made.has(platform))
        made.set(platform, makeBundle(source, { ...options, exclude, platform }, scratch, context));
      return made.get(platform) as Promise<Bundle>;
    },
  };
}

/** Globs for the key and the environment file, should they lie in the folder under names that do not look private. */
function secretsInside(source: LocalLocation, { envFile, identity }: PushOptions, { env }: Context): string[] {
  return [envFile, identity].flatMap((file) => {
    const relative = file && path.relative(realPath(source.path), realPath(path.resolve(expandHome(file, env))));
    if (!relative || relative.startsWith(`..${path.sep}`) || path.isAbsolute(relative)) return [];
    return `./${relative.replaceAll(path.sep, '/').replace(/[*?()[\]{}|]/g, '?')}`;
  });
}

function refuseSameHost(places: [string, string][]): void {
  for (const [label, identity] of places) {
    const [first] = places.find(([, other]) => other === identity) ?? [];
    if (first !== label)
      throw new UsageError(`${first} and ${label} are the same place.`, { hint: 'Name each host once.' });
  }
}

/** Forgetting --exec would otherwise serve an application's source to anyone. */
function refuseExposure({ work, wanted: { bundle } }: Target): void {
  if (bundle.service.kind !== 'site' || (work.liveKind ?? 'site') === 'site') return;
  if (bundle.entries.some((entry) => entry.path === 'index.html')) return;
  throw new UsageError(
    `${work.plan.location} runs an application, and without --exec this folder would be served as a static site.`,
    {
      hint: 'Add --exec. To really replace the application, remove it first.',
    },
  );
}

function combine(targets: readonly Target[]): PushPlan {
  const hosts = targets.map(({ work }) => work.plan);
  const all = hosts.flatMap(({ changes }) => changes);
  const changes = [...new Map(all.map((change) => [`${change.action} ${change.path}`, change])).values()];
  const sent = new Set(
    changes.filter(({ action }) => action === 'add' || action === 'update').map((change) => change.path),
  );
  const files = Math.max(...targets.map(({ wanted }) => sizeOf(wanted.bundle.entries).files));
  return { ...planOf(changes, Math.max(0, files - sent.size)), hosts };
}
