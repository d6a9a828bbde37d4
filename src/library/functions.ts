// Each function loads its operation when it is called, so that importing the library costs a server next to nothing.
import type { CheckResult } from '../check/result.js';
import type { Plan } from '../model/plan.js';
import { UsageError } from '../model/problem.js';
import type { ReleaseSummary } from '../release/state/history.js';
import type { Verification } from '../release/verify.js';
import type { Verb } from '../settings/verbs.js';
import { parseLocation } from '../stores/parse-location.js';
import type { Call } from './call.js';
import type { Options } from './options.js';
import type * as types from './types.js';
import type { CallOptions, Planned, Result } from './types.js';

type Hosts = string | readonly string[];

const begin = async <V extends Verb>(verb: V, args: object, options?: CallOptions): Promise<Call<V>> =>
  new (await import('./call.js')).Call(verb, args, options ?? {});

const locationOrHosts = (named: Hosts): object => (Array.isArray(named) ? { hosts: named } : { location: named });

const history = () => import('../operations/history.js');
const previewing = () => import('../operations/previews.js');
const service = () => import('../operations/service.js');

/** Fingerprints the folder `source` into the folder `out`. */
export async function planBuild(source: string, out: string, options?: Options<'build'>): Promise<Planned> {
  const call = await begin('build', { source, out }, options);
  return call.plan((await import('../operations/build.js')).build(source, out, call.settings, call.context));
}

/** Fingerprints a folder in memory, and releases it at a location. */
export async function planDeploy(source: string, to: string, options?: Options<'deploy'>): Promise<Planned> {
  return (await begin('deploy', { source, to }, options)).transfer({ deploy: source, to });
}

/** Releases one location's files at another, as they are. */
export async function planSync(from: string, to: string, options?: Options<'sync'>): Promise<Planned> {
  return (await begin('sync', { from, to }, options)).transfer({ sync: from, to });
}

/** Makes an earlier release of a site or a pushed service live again. Several hosts go to the same one. */
export async function planRollback(location: Hosts, options?: Options<'rollback'>): Promise<Planned> {
  const call = await begin('rollback', locationOrHosts(location), options);
  return call.plan(...(await (await history()).rollbacks(call.each(location), call.context)));
}

export async function planPrune(location: string, options?: Options<'prune'>): Promise<Planned> {
  const call = await begin('prune', { location }, options);
  return call.plan((await history()).prune(call.at(location), call.context));
}

export async function planUnlock(location: string, options?: Options<'unlock'>): Promise<Planned> {
  const call = await begin('unlock', { location }, options);
  return call.plan((await history()).unlock(call.at(location), call.context));
}

/** Packs a site or an application into the .tar.gz `out`. */
export async function planBundle(source: string, out: string, options?: types.BundleOptions): Promise<Planned> {
  const call = await begin('bundle', { source, out }, options);
  return call.plan((await import('../operations/bundle.js')).bundle(source, out, call.settings, call.context));
}

/** Installs a folder or a bundle on Linux hosts, under systemd. */
export async function planPush(source: string, to: Hosts, options?: types.PushOptions): Promise<Planned> {
  const env = options?.env;
  if (env && (env === process.env || (process.env.PATH && env.PATH === process.env.PATH))) {
    const message = "In a push, `env` is the service's variables, and this one is the environment of this process.";
    throw new UsageError(message, { hint: 'Pass that as `processEnv`.' });
  }
  const call = await begin('push', { source, hosts: to }, options as CallOptions);
  return call.plan((await import('../operations/push.js')).push({ ...call.settings, push: source, to }, call.context));
}

/** Starts a pushed service anew, and checks its health. */
export async function planRestart(location: string, options?: types.RestartOptions): Promise<Planned> {
  const call = await begin('restart', { location }, options);
  return call.plan((await service()).restart(call.at(location), call.context));
}

/** Takes away the service at a location; with `site`, the site; with `preview`, that preview of it. */
export async function planRemove(location: string, options?: types.RemoveOptions): Promise<Planned> {
  // A preview is found without the location.
  const call = await begin('remove', options?.preview ? {} : { location }, options);
  const { settings, context } = call;
  if (settings.preview !== undefined)
    return call.plan((await previewing()).removePreview(settings.preview, settings, context));
  const remove = settings.site ? (await import('../operations/remove-site.js')).removeSite : (await service()).remove;
  return call.plan(remove(call.at(location), context));
}

/** Writes a manifest for the project in the working folder. Without `source`, it looks for the site. */
export async function planInit(source?: string, options?: types.InitOptions): Promise<Planned> {
  const call = await begin('init', { source: source ?? '' }, options);
  const { init } = await import('../operations/init.js');
  return call.plan(init({ ...call.settings, source, manifest: options?.manifest }, call.context));
}

const applied =
  <Args extends unknown[]>(plan: (...args: Args) => Promise<Planned>) =>
  async (...args: Args): Promise<Result> =>
    (await plan(...args)).apply();

export const build = applied(planBuild);
export const deploy = applied(planDeploy);
export const sync = applied(planSync);
export const rollback = applied(planRollback);
export const prune = applied(planPrune);
export const unlock = applied(planUnlock);
export const bundle = applied(planBundle);
export const push = applied(planPush);
export const restart = applied(planRestart);
export const remove = applied(planRemove);
export const init = applied(planInit);

/** Loads the folder `source` in an installed browser, as it is and as built, and tells what differs. */
export async function check(source: string, options?: types.CheckOptions): Promise<CheckResult> {
  const { settings, context } = await begin('check', { source }, options);
  return (await import('../operations/check.js')).check(source, settings, context);
}

/** What would make `b` equal to `a`. */
export async function diff(a: string, b: string, options?: Options<'diff'>): Promise<Plan> {
  const call = await begin('diff', { a, b }, options);
  const planned = await call.plan((await import('../operations/diff.js')).diff(call.at(a), call.at(b), call.context));
  return planned.discard().then(() => planned.plan);
}

/** Newest first. Those of a pushed service have no `changes`. */
export async function releases(location: string, options?: Options<'releases'>): Promise<ReleaseSummary[]> {
  const call = await begin('releases', { location }, options);
  return (await history()).releases(call.at(location), call.context) as Promise<ReleaseSummary[]>;
}

/** The latest first. */
export async function previews(options: types.PreviewsOptions): Promise<types.Preview[]> {
  const { settings, context } = await begin('previews', {}, options);
  return (await previewing()).previews(settings, context);
}

export async function verify(location: string, options?: Options<'verify'>): Promise<Verification> {
  const { settings, context } = await begin('verify', { location }, options);
  return (await import('../release/verify.js')).verifySite(parseLocation(location), settings, context);
}

/** The directives for nginx, or the CloudFormation template for CloudFront, as text. */
export async function hosting(
  server: 'nginx' | 'cloudfront',
  location: string,
  options?: types.HostingOptions,
): Promise<string> {
  const { settings, context } = await begin('hosting', { server, location }, options);
  return (await import('../operations/hosting.js')).hosting(server, parseLocation(location), settings, context);
}

export function status(location: string, options?: Options<'status'>): Promise<types.ServiceStatus>;
export function status(hosts: readonly string[], options?: Options<'status'>): Promise<types.ServiceStatus[]>;
export async function status(location: Hosts, options?: Options<'status'>): Promise<unknown> {
  const call = await begin('status', locationOrHosts(location), options);
  const hosts = call.each(location);
  const all = await Promise.all(hosts.map((await import('../operations/fleet.js')).fleetStatus(hosts, call.context)));
  return Array.isArray(location) ? all : all[0];
}

/** Runs a program and its arguments as a pushed service's user. A status other than 0 is returned, not thrown. */
export async function exec(
  location: string,
  command: readonly string[],
  options?: types.ExecOptions,
): Promise<{ status: number; stdout: string; stderr: string }> {
  const call = await begin('exec', { location, command }, options);
  const streams = { input: options?.input ? [Buffer.from(options.input)] : undefined };
  return (await service()).exec(call.at(location), command, streams, call.context);
}

export async function logs(
  location: string,
  options?: types.LogsOptions,
): Promise<{ name: string; entries: { time: string; message: string }[] }> {
  const call = await begin('logs', { location }, options);
  return (await service()).logs(call.at(location), call.context, options?.onEntry);
}

/** Serves a folder until `close()` is called or `signal` is aborted. */
export async function serve(folder: string, options?: types.ServeOptions): Promise<types.Serving> {
  const { settings, context } = await begin('serve', { folder }, options);
  const serving = await (await import('../operations/serve.js')).serve(parseLocation(folder), settings, context);
  options?.signal?.addEventListener('abort', () => void serving.close(), { once: true });
  return serving;
}
