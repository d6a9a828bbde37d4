// Each function loads its operation when it is called, so that importing the library costs a server next to nothing.
import type { CheckResult } from '../check/result.js';
import type { Plan } from '../model/plan.js';
import { UsageError } from '../model/problem.js';
import type { PlanningVerb, Request } from '../operations/request.js';
import type { ReleaseSummary } from '../release/state/history.js';
import type { Verification } from '../release/verify.js';
import type { Verb } from '../settings/verbs.js';
import type { Options } from './options.js';
import type * as types from './types.js';
import type { CallOptions, Planned, Result } from './types.js';

type Hosts = string | readonly string[];

async function begin<V extends Verb>(verb: V, named: object, options?: CallOptions): Promise<Request<V>> {
  return (await import('./call.js')).requestOf(verb, named, options ?? {});
}

async function plan(
  verb: PlanningVerb,
  named: object,
  options?: CallOptions,
  args?: Request<never>['args'],
): Promise<Planned> {
  const request = await begin(verb, named, options);
  return (await import('./call.js')).planned(verb, { ...request, args: args ?? request.args });
}

const locationOrHosts = (named: Hosts): object => (Array.isArray(named) ? { hosts: named } : { location: named });

/** Fingerprints the folder `source` into the folder `out`. */
export function planBuild(source: string, out: string, options?: Options<'build'>): Promise<Planned> {
  return plan('build', { source, out }, options);
}

/** Fingerprints a folder in memory, and releases it at a location. */
export function planDeploy(source: string, to: string, options?: Options<'deploy'>): Promise<Planned> {
  return plan('deploy', { source, to }, options);
}

/** Releases one location's files at another, as they are. */
export function planSync(from: string, to: string, options?: Options<'sync'>): Promise<Planned> {
  return plan('sync', { from, to }, options);
}

/** Makes an earlier release of a site or a pushed service live again. Several hosts go to the same one. */
export function planRollback(location: Hosts, options?: Options<'rollback'>): Promise<Planned> {
  return plan('rollback', locationOrHosts(location), options);
}

export function planPrune(location: string, options?: Options<'prune'>): Promise<Planned> {
  return plan('prune', { location }, options);
}

export function planUnlock(location: string, options?: Options<'unlock'>): Promise<Planned> {
  return plan('unlock', { location }, options);
}

/** Packs a site or an application into the .tar.gz `out`. */
export function planBundle(source: string, out: string, options?: types.BundleOptions): Promise<Planned> {
  return plan('bundle', { source, out }, options);
}

/** Installs a folder or a bundle on Linux hosts, under systemd. */
export async function planPush(source: string, to: Hosts, options?: types.PushOptions): Promise<Planned> {
  const env = options?.env;
  if (env && (env === process.env || (process.env.PATH && env.PATH === process.env.PATH))) {
    const message = "In a push, `env` is the service's variables, and this one is the environment of this process.";
    throw new UsageError(message, { hint: 'Pass that as `processEnv`.' });
  }
  return plan('push', { source, hosts: to }, options as CallOptions);
}

/** Starts a pushed service anew, and checks its health. */
export function planRestart(location: string, options?: types.RestartOptions): Promise<Planned> {
  return plan('restart', { location }, options);
}

/** Takes away the service at a location; with `site`, the site; with `preview`, that preview of it. */
export function planRemove(location: string, options?: types.RemoveOptions): Promise<Planned> {
  // A preview is found without the location.
  return plan('remove', options?.preview ? {} : { location }, options);
}

/** Writes a manifest for the project in the working folder. Without `source`, it looks for the site. */
export function planInit(source?: string, options?: types.InitOptions): Promise<Planned> {
  return plan('init', { source: source ?? '' }, options, [source, options?.manifest]);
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
  const { resolver, context } = await begin('check', { source }, options);
  return (await import('../operations/check.js')).check(source, resolver.given, context);
}

/** What would make `b` equal to `a`. */
export async function diff(a: string, b: string, options?: Options<'diff'>): Promise<Plan> {
  const planned = await plan('diff', { a, b }, options);
  return planned.discard().then(() => planned.plan);
}

/** Newest first. Those of a pushed service have no `changes`. */
export async function releases(location: string, options?: Options<'releases'>): Promise<ReleaseSummary[]> {
  const { resolver, context } = await begin('releases', { location }, options);
  return (await import('../operations/history.js')).releases(resolver.target(location), context) as Promise<
    ReleaseSummary[]
  >;
}

/** The latest first. */
export async function previews(options: types.PreviewsOptions): Promise<types.Preview[]> {
  const { resolver, context } = await begin('previews', {}, options);
  return (await import('../operations/previews.js')).previews(resolver.given, context);
}

export async function verify(location: string, options?: Options<'verify'>): Promise<Verification> {
  const { resolver, context } = await begin('verify', { location }, options);
  return (await import('../release/verify.js')).verifySite(resolver.locate(location), resolver.given, context);
}

/** The directives for nginx, or the CloudFormation template for CloudFront, as text. */
export async function hosting(
  server: 'nginx' | 'cloudfront',
  location: string,
  options?: types.HostingOptions,
): Promise<string> {
  const { resolver, context } = await begin('hosting', { server, location }, options);
  return (await import('../operations/hosting.js')).hosting(server, resolver.target(location), context);
}

export function status(location: string, options?: Options<'status'>): Promise<types.ServiceStatus>;
export function status(hosts: readonly string[], options?: Options<'status'>): Promise<types.ServiceStatus[]>;
export async function status(location: Hosts, options?: Options<'status'>): Promise<unknown> {
  const { resolver, context } = await begin('status', locationOrHosts(location), options);
  const hosts = resolver.targets(...[location].flat());
  const all = await Promise.all(hosts.map((await import('../operations/fleet.js')).fleetStatus(hosts, context)));
  return Array.isArray(location) ? all : all[0];
}

/** Runs a program and its arguments as a pushed service's user. A status other than 0 is returned, not thrown. */
export async function exec(
  location: string,
  command: readonly string[],
  options?: types.ExecOptions,
): Promise<{ status: number; stdout: string; stderr: string }> {
  const { resolver, context } = await begin('exec', { location, command }, options);
  const streams = { input: options?.input ? [Buffer.from(options.input)] : undefined };
  return (await import('../operations/service.js')).exec(resolver.target(location), command, streams, context);
}

export async function logs(
  location: string,
  options?: types.LogsOptions,
): Promise<{ name: string; entries: { time: string; message: string }[] }> {
  const { resolver, context } = await begin('logs', { location }, options);
  return (await import('../operations/service.js')).logs(resolver.target(location), context, options?.onEntry);
}

/** Serves a folder until `close()` is called or `signal` is aborted. */
export async function serve(folder: string, options?: types.ServeOptions): Promise<types.Serving> {
  const { resolver, context } = await begin('serve', { folder }, options);
  const serving = await (await import('../operations/serve.js')).serve(
    resolver.locate(folder),
    resolver.given,
    context,
  );
  options?.signal?.addEventListener('abort', () => void serving.close(), { once: true });
  return serving;
}
