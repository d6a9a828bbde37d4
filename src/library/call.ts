import { setMaxListeners } from 'node:events';
import type { Environment, Reporter } from '../model/context.js';
import { planOf } from '../model/plan.js';
import { closing, type Operation, type RunContext, runContext } from '../operations/operation.js';
import { Sequence } from '../operations/sequence/sequence.js';
import { operationsOf } from '../operations/steps.js';
import { readOptions } from '../settings/options.js';
import { warnOfIdleInPackage } from '../settings/packaging.js';
import type { ResolvedStep } from '../settings/steps.js';
import { asFleet, type Target } from '../settings/target.js';
import type { SettingsFor, Verb } from '../settings/verbs.js';
import { parseLocation } from '../stores/parse-location.js';
import { checkRuleNames } from '../transform/rules/rules.js';
import { checkCall, environmentKey } from './arguments.js';
import type { CallOptions, Planned, Result } from './types.js';

/** An option without effect is the program's mistake, and must not pass in silence because nobody listens. */
const PROCESS_WARNINGS: Pick<Reporter, 'warn'> = {
  warn: ({ message, hint }) => process.emitWarning(message, { type: 'ShipmarkWarning', detail: hint }),
};

/** One call of a library function: its checked settings, and its context. */
export class Call<V extends Verb> {
  readonly settings: SettingsFor<V>;
  readonly context: RunContext;
  private readonly ofIdle: Pick<Reporter, 'warn'>;

  /** `args` are the arguments before the options, by their names. */
  constructor(verb: V, args: object, options: CallOptions & { processEnv?: Environment }) {
    const settings = checkCall(verb, args, options);
    const { signal: given, onWarning, onProgress } = options;
    // A signal of our own, since many requests listen to it at once.
    const signal = AbortSignal.any(given ? [given] : []);
    setMaxListeners(0, signal);
    const reporter: Reporter = {
      warn: (problem) => onWarning?.(problem),
      progress: (progress) => onProgress?.({ ...progress }),
      note() {},
    };
    this.context = runContext({ env: options[environmentKey(verb)] ?? process.env, signal, reporter });
    this.ofIdle = onWarning ? reporter : PROCESS_WARNINGS;
    this.settings = readOptions(verb, settings, this.ofIdle);
    checkRuleNames([this.settings as object]);
  }

  at(location: string): Target<SettingsFor<V>> {
    return { location: parseLocation(location), settings: this.settings, given: this.settings };
  }

  /** One location, or the hosts of one service. */
  each(named: string | readonly string[]): Target<SettingsFor<V>>[] {
    return typeof named === 'string' ? [this.at(named)] : asFleet(named.map((host) => this.at(host)));
  }

  /** A deploy or a sync, as the step of a manifest that has these keys and the call's settings. */
  async transfer(keys: { to: string } & ({ deploy: string } | { sync: string })): Promise<Planned> {
    const step = { ...this.settings, ...keys } as ResolvedStep & { package?: boolean };
    warnOfIdleInPackage(parseLocation(keys.to), step, step, this.ofIdle);
    return this.plan(...(await operationsOf([step], this.context)));
  }

  /** Of several operations, the plan and the result are those of the last. */
  async plan(...operations: Operation[]): Promise<Planned> {
    const sequence = new Sequence(operations, this.context);
    let spent = false;
    const discard = (): Promise<void> => {
      spent = true;
      return sequence.discard();
    };
    await sequence.preview().catch(closing(discard));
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
}
