// From what was asked for to its operations. Each verb's code loads only when it is used.
import type { Reporter } from '../model/context.js';
import { UsageError } from '../model/problem.js';
import { flagsFor } from '../settings/flags.js';
import { warnOfIdleInPackage } from '../settings/packaging.js';
import { previewed } from '../settings/previews.js';
import type { Resolver } from '../settings/resolver.js';
import { deploySteps, pushStep, type ResolvedStep, syncStep } from '../settings/steps.js';
import { RULES } from '../settings/table/transform.js';
import type { SettingsFor, Verb } from '../settings/verbs.js';
import type { Operation, RunContext } from './operation.js';
import { operationsOf } from './steps.js';
import { askedTargets, keepingReleases, servicesOf, sitesOf, withoutServices } from './targets.js';

/** One use of a verb. The command line and the library differ only in how they come by it. */
export interface Request<V extends Verb> {
  args: readonly (string | undefined)[];
  /** Has the settings that were given, and the manifest if one is read. */
  resolver: Resolver<SettingsFor<V>>;
  context: RunContext;
  /** Hears of settings that have no effect. */
  idle: Pick<Reporter, 'warn'>;
  /** A flag is typed for one command, while one object of options may serve several functions. */
  isCommand?: boolean;
  /** Text diffs are asked for. */
  diff?: boolean;
}

/** A list is one verb at several locations, and steps are numbered. */
export type Work = Operation | Operation[] | { steps: Operation[] };

export const operationsIn = (work: Work): Operation[] => ('steps' in work ? work.steps : [work].flat());

export type PlanningVerb = Exclude<Verb, QuestionVerb>;
type QuestionVerb = 'check' | 'exec' | 'hosting' | 'logs' | 'previews' | 'releases' | 'serve' | 'status' | 'verify';

const history = () => import('./history.js');
const service = () => import('./service.js');

export const WORK: { [V in PlanningVerb]: (request: Request<V>) => Promise<Work> } = {
  init: async ({ args: [source, manifest], resolver, context }) =>
    (await import('./init.js')).init({ ...resolver.given, source, manifest }, context),
  build: async (it) => (await import('./build.js')).build(...sourceAndOut(it, 'build', 'public'), it.context),
  bundle: async (it) => (await import('./bundle.js')).bundle(...sourceAndOut(it, 'bundle', 'site.tar.gz'), it.context),
  deploy: async (it) => workOfSteps(deploySteps(it.resolver, it.args[0], it.args[1], it.context), it),
  sync: async (it) => workOfSteps([syncStep(it.resolver, it.args[0] ?? '', it.args[1])], it),
  diff: async ({ args: [a = '', b = ''], resolver, context }) =>
    (await import('./diff.js')).diff(resolver.source(a), resolver.source(b), context),
  push: async ({ args: [source, ...hosts], resolver, context }) =>
    (await import('./push.js')).push(pushStep(resolver, source, hosts as string[]), context),
  rollback: async (it) => (await history()).rollbacks(it),
  prune: async (it) => each(sitesOf(it), (await history()).prune, it),
  unlock: async (it) => each(keepingReleases(it), (await history()).unlock, it),
  restart: async (it) => each(servicesOf(it), (await service()).restart, it),
  remove: removals,
};

async function removals(it: Request<'remove'>): Promise<Work> {
  const [{ resolver, context }, [named]] = [it, it.args];
  const { preview, site, deleteData, name } = resolver.given;
  if (!site && preview === undefined)
    return each(servicesOf(it, 'To remove a site, add --site.'), (await service()).remove, it);
  if (deleteData || name !== undefined || (site && preview !== undefined)) {
    const hint = '--name and --delete-data are for a service.';
    throw new UsageError('remove takes one of a service, --site and --preview.', { hint });
  }
  if (preview !== undefined) {
    const sparing = flagsFor(resolver.given, RULES).join(', ');
    const problem = { message: `A preview is removed whole, so ${sparing} cannot apply.`, hint: 'Leave that out.' };
    if (sparing && it.isCommand) throw new UsageError(problem.message, problem);
    resolver.checkRuleNames([resolver.given]);
    if (sparing) it.idle.warn(problem);
    const settings = previewed(named === undefined ? resolver : resolver.choosing(named));
    return (await import('./previews.js')).removePreview(preview, settings, context);
  }
  // A whole site goes only when it is named.
  if (named === undefined && resolver.chosen === undefined) {
    const example = 'For example: shipmark remove s3://bucket/old --site';
    throw resolver.missing('Name the location or the target whose site is to go.', example);
  }
  return each(
    withoutServices(askedTargets(it), 'Leave out --site.'),
    (await import('./remove-site.js')).removeSite,
    it,
  );
}

function each<T>(targets: T[], make: (target: T, context: RunContext) => Operation, it: Request<Verb>): Operation[] {
  return targets.map((target) => make(target, it.context));
}

function sourceAndOut<V extends 'build' | 'bundle'>(
  { args: [named, out], resolver }: Request<V>,
  verb: V,
  like: string,
): [source: string, out: string, settings: SettingsFor<V>] {
  const settings = resolver.withGiven(resolver.written());
  const [source, hint] = [named ?? settings.source, `For example: shipmark ${verb} dist --out ${like}`];
  if (source === undefined) throw resolver.missing(`Name the folder to ${verb}.`, hint);
  if (out === undefined) throw new UsageError('Name the output with --out.', { hint });
  return [source, out, settings];
}

/** A lone deploy or sync is a plain plan, without a number. */
async function workOfSteps(steps: readonly ResolvedStep[], { resolver, context, idle }: Request<Verb>): Promise<Work> {
  const operations = await operationsOf(steps, context);
  const [[step], [operation]] = [steps, operations];
  if (steps.length > 1 || !step || !operation || !('deploy' in step || 'sync' in step)) return { steps: operations };
  for (const to of operation.to ?? []) warnOfIdleInPackage(to, step, resolver.given, idle);
  return operation;
}
