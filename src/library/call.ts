import { setMaxListeners } from 'node:events';
import type { Environment, Reporter } from '../model/context.js';
import { planOf } from '../model/plan.js';
import { runContext } from '../operations/operation.js';
import { operationsIn, type PlanningVerb, type Request, WORK } from '../operations/request.js';
import { Sequence } from '../operations/sequence/sequence.js';
import { withHome } from '../settings/kinds.js';
import { readOptions } from '../settings/options.js';
import { Resolver } from '../settings/resolver.js';
import { VERBS, type Verb } from '../settings/verbs.js';
import { checkCall, environmentKey } from './arguments.js';
import type { CallOptions, Planned, Result } from './types.js';

/** An option without effect is the program's mistake, and must not pass in silence because nobody listens. */
const PROCESS_WARNINGS: Pick<Reporter, 'warn'> = {
  warn: ({ message, hint }) => process.emitWarning(message, { type: 'ShipmarkWarning', detail: hint }),
};

/** Checks a call. `named` has the arguments before the options, by their names. */
export function requestOf<V extends Verb>(
  verb: V,
  named: object,
  options: CallOptions & { processEnv?: Environment },
): Request<V> {
  const settings = checkCall(verb, named, options);
  const { signal: given, onWarning, onProgress } = options;
  // A signal of our own, since many requests listen to it at once.
  const signal = AbortSignal.any(given ? [given] : []);
  setMaxListeners(0, signal);
  const reporter: Reporter = {
    warn: (problem) => onWarning?.(problem),
    progress: (progress) => onProgress?.({ ...progress }),
    note() {},
  };
  const context = runContext({ env: options[environmentKey(verb)] ?? process.env, signal, reporter });
  const idle = onWarning ? reporter : PROCESS_WARNINGS;
  const resolver = Resolver.alone(
    withHome(readOptions(verb, settings, idle), VERBS[verb], context.env),
    VERBS[verb],
    context,
  );
  return { args: Object.values(named).flat(), resolver, context, idle };
}

/** Of several operations, the plan and the result are those of the last. */
export async function planned<V extends PlanningVerb>(verb: V, request: Request<V>): Promise<Planned> {
  const sequence = new Sequence(operationsIn(await WORK[verb](request)), request.context);
  let spent = false;
  const discard = (): Promise<void> => {
    spent = true;
    return sequence.discard();
  };
  await sequence.preview().catch((error) => discard().then(() => Promise.reject(error)));
  const step = sequence.steps.at(-1);
  const { plan = planOf([], 0), facts } = step?.planned ?? {};
  const apply = async (): Promise<Result> => {
    if (spent) throw new Error('This plan has been applied or discarded. Make a new one.');
    spent = true;
    await (sequence.superseded ? discard() : sequence.run().finally(discard));
    if (sequence.superseded) return { plan: planOf([], 0), release: sequence.superseded.release };
    return { ...facts, ...step?.done?.facts, plan: step?.done?.plan ?? plan };
  };
  return { plan, apply, discard };
}
