// Commands that take one location's files to another.
import { UsageError } from '../../model/problem.js';
import { operationsOf } from '../../operations/steps.js';
import { warnOfIdleInPackage } from '../../settings/packaging.js';
import { deploySteps, type ResolvedStep, syncStep } from '../../settings/steps.js';
import { TO, VERBS } from '../../settings/verbs.js';
import { type Call, command } from '../command.js';
import { DIFFS, PLANNING, SAVING, SHOWING } from '../flags.js';
import { present } from '../present.js';
import type { Outcome } from '../session.js';

const RELEASE_FLAGS = { ...PLANNING, ...DIFFS, ...SAVING };

/** A lone deploy or sync is shown as a plain plan, without a number. */
function presentSteps(call: Call<object, object>, steps: readonly ResolvedStep[]): Promise<Outcome> {
  return present(call, async (context) => {
    const operations = await operationsOf(steps, context);
    const [[step], [operation]] = [steps, operations];
    if (steps.length > 1 || !step || !operation || !('deploy' in step || 'sync' in step)) return { steps: operations };
    for (const to of operation.to ?? []) warnOfIdleInPackage(to, step, call.given, context.reporter);
    return operation;
  });
}

export const deploy = command({
  examples: [
    'deploy dist --to s3://my-bucket/site --whatif',
    'deploy --target production',
    'deploy --preview pr-12 --comment',
  ],
  settings: VERBS.deploy,
  flags: { ...TO, ...RELEASE_FLAGS },
  async run(call) {
    return presentSteps(call, deploySteps(await call.resolver(), call.args[0], call.flags.to, call.session));
  },
});

export const sync = command({
  examples: [
    'sync s3://staging/site s3://production/site --whatif',
    'sync media azure://files/media',
    'sync site.zip --target production --set apiUrl=https://api.example.com',
  ],
  settings: VERBS.sync,
  flags: RELEASE_FLAGS,
  async run(call) {
    const { args, flags, session } = call;
    const [manifest = '', to] = flags.manifest && args.length === 1 ? [flags.manifest, args[0]] : args;
    if (!namesXmlFile(manifest)) return presentSteps(call, [syncStep(await call.resolver(), args[0] ?? '', args[1])]);
    if (to === undefined || namesXmlFile(to)) {
      const hint = `For example: shipmark sync ${manifest} ssh://web1/var/www`;
      throw new UsageError('A Web Deploy manifest goes to one location.', { hint });
    }
    return presentSteps(call, deploySteps(await call.resolver(manifest), undefined, to, session));
  },
});

const namesXmlFile = (text: string): boolean => /\.xml$/i.test(text) && !text.includes('://');

export const diff = command({
  examples: ['diff s3://staging/site s3://production/site --diff'],
  settings: VERBS.diff,
  flags: { ...DIFFS, ...SHOWING },
  async run({ args: [a = '', b = ''], flags, session, ...call }) {
    const [{ diff }, resolver] = await Promise.all([import('../../operations/diff.js'), call.resolver()]);
    const looking = { flags: { ...flags, whatif: true }, session };
    return present(looking, (context) => diff(resolver.source(a), resolver.source(b), context));
  },
});
