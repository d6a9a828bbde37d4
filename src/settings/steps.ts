// What `deploy`, `sync` and `push` are to do, as steps with all that they inherit and the flags laid over them.
import { existsSync, statSync } from 'node:fs';
import type { Context } from '../model/context.js';
import { identityOf } from '../model/location.js';
import { UsageError } from '../model/problem.js';
import { parseLocation } from '../stores/parse-location.js';
import { flagsFor } from './flags.js';
import { overlay, type Settings } from './layers.js';
import { type Step, tableOf } from './manifest/schema.js';
import { previewStep } from './previews.js';
import type { Resolver } from './resolver.js';
import { inherited, isSame, targetsOf, unlessWrong } from './target.js';
import { type SettingsFor, STEPS, VERBS } from './verbs.js';

export type ResolvedStep = Step & Pick<Settings, 'overrides'>;

const EXAMPLE = 'For example: shipmark deploy dist --to s3://bucket/site';

export function deploySteps(
  resolver: Resolver<SettingsFor<'deploy'>>,
  named: string | undefined,
  to: string | undefined,
  context: Context,
): ResolvedStep[] {
  const { chosen, names } = resolver;
  if (named !== undefined && chosen === undefined && names.includes(named) && meansTarget(named, to, resolver, context))
    return deploySteps(resolver.choosing(named), undefined, to, context);
  if (resolver.given.preview !== undefined) return [previewStep(resolver, named, to)];
  if (to !== undefined && names.includes(to)) {
    if (to !== chosen) refuseNamesake(to, resolver);
    if ((chosen ?? to) === to) return deploySteps(resolver.choosing(to), named, undefined, context);
  }

  const target = resolver.written(to === undefined ? resolver.implied : chosen);
  if (target.steps && named === undefined) return ownSteps(target, target.steps, to, resolver, context);
  const destination = to ?? target.to;
  if (destination === undefined) {
    throw resolver.missing('Name a target with --target, or a destination with --to.', EXAMPLE);
  }
  const settings = to === undefined ? completed(target, resolver) : resolver.target(to).settings;
  const deploy = named ?? (settings as { deploy?: string }).deploy ?? settings.source;
  if (deploy === undefined) throw resolver.missing('Name the folder to deploy.', EXAMPLE);
  return [{ ...withoutVerb(settings), deploy, to: destination } as ResolvedStep];
}

/**
 * An argument is a folder first. But the folder `staging` may be what `deploy staging` made, and running that again must
 * not release it to production.
 */
function meansTarget(
  name: string,
  destinationFlag: string | undefined,
  resolver: Resolver<SettingsFor<'deploy'>>,
  { reporter }: Context,
): boolean {
  if (!statSync(name, { throwIfNoEntry: false })?.isDirectory()) return true;
  if (destinationFlag !== undefined) return false;
  const identityAt = (text?: string): string => (text === undefined ? '' : identityOf(parseLocation(text)));
  const [folder, top] = [identityAt(`./${name}`), resolver.written(resolver.implied)];
  const ends = unlessWrong(() =>
    targetsOf(resolver.written(name, {})).map(({ location, settings }) => {
      const { deploy, sync, push, source }: Record<string, unknown> = settings;
      return { from: identityAt((deploy ?? sync ?? push ?? source) as string | undefined), to: identityOf(location) };
    }),
  );
  const hint = `Write --target ${name}, or ./${name} to deploy that folder.`;
  const [isRelease, destination] = [
    resolver.given.preview === undefined,
    identityAt(resolver.written(undefined, {}).to),
  ];
  // A target that lacks a variable may have anything to do with the folder.
  if (ends?.every(({ from, to }) => !from.startsWith(folder) && !to.startsWith(folder))) {
    if (isRelease && destination === '' && ends.length > 0 && ends.every(({ from }) => from !== '')) return true;
  } else {
    if (isRelease && (destination === '' || destination.startsWith(folder))) return true;
    if (ends?.every(({ from, to }) => from === folder && to === identityAt(top.to))) return false;
    if (identityAt(top.source) !== folder) throw new UsageError(`${name} is both a target and a folder.`, { hint });
  }
  reporter.warn({ message: `${name} is taken as the folder, and not as the target.`, hint });
  return false;
}

/** Lays the flags over a target or a step, and the skips of the targets inside its destination. */
function completed(settings: object, resolver: Resolver<object>, table = resolver.table): Settings {
  const { to } = settings as Settings;
  const spares = to !== undefined && 'rules' in table;
  return resolver.withGiven(spares ? resolver.sparingInside(parseLocation(to), settings) : settings, table);
}

/** A location's settings may be those of a step that has another verb. */
const withoutVerb = (settings: object): object =>
  Object.fromEntries(Object.entries(settings).filter(([key]) => !(key in STEPS)));

export function syncStep(resolver: Resolver<SettingsFor<'sync'>>, from: string, to: string | undefined): ResolvedStep {
  if (to === undefined && resolver.chosen === undefined) {
    const example = 'For example: shipmark sync site.zip s3://my-bucket/site';
    throw resolver.missing('Name the destination, or a target with --target.', example);
  }
  const [source, { location, settings }] = [resolver.source(from), resolver.target(to)];
  const { state, identity, knownHosts, hostKey } = source.settings;
  const reading = { sourceState: resolver.given.sourceState ?? state, sourceLogin: { identity, knownHosts, hostKey } };
  return { ...withoutVerb(settings), ...reading, sync: source.location.label, to: location.label };
}

/** `--to live` must not go to a target's bucket if it has been going to a folder of that name. */
function refuseNamesake(to: string, resolver: Resolver<object>): void {
  if (!existsSync(to)) return;
  const folder = parseLocation(`./${to}`);
  if (targetsOf(resolver.written(to)).every(({ location }) => isSame(location, folder))) return;
  throw new UsageError(`${to} is both a target and a folder.`, { hint: `Write --target ${to}, or --to ./${to}.` });
}

function ownSteps(
  target: Settings,
  steps: readonly Step[],
  to: string | undefined,
  resolver: Resolver<SettingsFor<'deploy'>>,
  { reporter }: Context,
): ResolvedStep[] {
  const writing = steps.filter((step) => !('run' in step));
  if (to !== undefined && new Set(writing.map((step) => String(step.to))).size > 1) {
    throw new UsageError('--to names one destination, and these steps have several.', {
      hint: 'Write another target, or name the folder to deploy it alone.',
    });
  }
  const takes = (key: string, step: Step): boolean =>
    key in STEPS.deploy ? tableOf(step)[key] === resolver.table[key] : !('run' in step);
  const idle = Object.entries(resolver.given).filter(([key]) => !steps.some((step) => takes(key, step)));
  const flags = flagsFor(Object.fromEntries(idle), VERBS.deploy);
  if (flags.includes('--set') || flags.includes('--params')) {
    throw new UsageError('Parameters are set by deploy and sync steps, and there is none.', {
      hint: 'Leave out --set and --params.',
    });
  }
  if (flags.length > 0) reporter.warn({ message: `None of these steps has a use for ${flags.join(', ')}.` });

  const location = to === undefined ? undefined : resolver.locate(to);
  const isOwn = !location || targetsOf(target).some((own) => isSame(own.location, location));
  const protections = isOwn ? {} : resolver.protections(location);
  return steps.map((step) => {
    const destination = 'run' in step ? (step.to ?? to) : to;
    const settings = overlay(overlay(inherited(step, target), protections), { to: destination });
    return completed('push' in step ? withManifestKeys(settings) : settings, resolver, tableOf(step)) as ResolvedStep;
  });
}

/** Lets a push warn of what a host keeps and its step no longer has. */
const withManifestKeys = <T extends object>(step: T): T & { manifestKeys: string[] } => ({
  ...step,
  manifestKeys: Object.entries(step).flatMap(([key, value]) => (value === undefined ? [] : key)),
});

/** The manifest's push step says what the arguments leave out. Hosts that it does not have get only shared settings. */
export function pushStep(
  resolver: Resolver<SettingsFor<'push'>>,
  source: string | undefined,
  hosts: readonly string[],
): SettingsFor<'push'> & { push: string; to: string[] } {
  const [first, ...more] = hosts;
  if (first !== undefined && more.length === 0 && resolver.chosen === undefined && resolver.names.includes(first)) {
    return pushStep(resolver.choosing(first), source, []);
  }
  const target = resolver.written(first === undefined ? resolver.implied : resolver.chosen);
  const { name } = resolver.given;
  const pushes = (target.steps ?? [])
    .filter((step) => 'push' in step)
    .filter((step) => (name ?? step.name) === step.name);
  const isAimed = first === undefined || resolver.chosen !== undefined;
  if (isAimed && pushes.length > 1) {
    throw new UsageError('This target has several push steps.', {
      hint: 'Choose one with --name, or run them all with `shipmark deploy`.',
    });
  }
  const step = isAimed ? pushes[0] && inherited(pushes[0], target) : stepAt(first, source, resolver);
  const push = source ?? step?.push;
  if (push === undefined) {
    throw resolver.missing('Name the folder or bundle to push.', 'For example: shipmark push dist ssh://web1/opt/app');
  }
  const to = (first === undefined ? pushes[0]?.to : hosts) ?? [];
  return { ...resolver.withGiven(step ? withManifestKeys(step) : inherited({ push }, target)), push, to } as never;
}

/** The step that pushes this source to this host, whichever target it is in. */
function stepAt(host: string, source: string | undefined, resolver: Resolver<object>): { push: string } | undefined {
  const { push, ...settings } = (resolver.find(host)[0]?.settings ?? {}) as { push?: string };
  if (push === undefined || source === undefined) return undefined;
  return isSame(parseLocation(push), parseLocation(source)) ? { ...settings, push } : undefined;
}
