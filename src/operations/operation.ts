import type { FingerprintSummary } from '../fingerprint/summary.js';
import type { Hook } from '../hooks/hooks.js';
import { type Context, warningTo } from '../model/context.js';
import type { LocalLocation, Location } from '../model/location.js';
import type { Plan } from '../model/plan.js';
import { type Problem, ShipmarkError, toProblem } from '../model/problem.js';
import type { Sides } from '../model/sides.js';
import type { Snapshot } from '../model/snapshot.js';
import type { Versions } from '../release/pending.js';
import type { Seal } from '../release/plan/seal.js';
import type { Conceal } from '../transform/parameters/conceal.js';
import { Secrets } from '../transform/parameters/secrets.js';
import type { Expectation, Usage } from '../transform/parameters/usage.js';

/** One verb with its arguments and settings. Making one checks them, and touches nothing. */
export interface Operation {
  /** Such as "Deploy dist to s3://site". */
  readonly title: string;
  /** The keys that tell it from others in a JSON document. */
  readonly identity?: object;
  /** Where it writes. Missing from a shell command, which may change anything. */
  readonly to?: readonly Location[];
  readonly input?: Input;
  /** The commands that it runs, which a saved plan vouches for. */
  readonly commands?: readonly Hook[];
  /** A real run shows only its result, unless it is asked to say more. */
  readonly quiet?: boolean;
  /** For a preview: the same deploy to production, which is only ever planned. */
  onceMerged?(context: RunContext): Operation;
  plan(planning: Planning): Promise<Planned>;
}

/** What an operation reads, which an earlier step may have yet to make. */
export interface Input {
  readonly from: Location;
  /** The parts of its source, if that is on this machine. */
  readonly sources: readonly LocalLocation[];
  /** The other local files that it reads. */
  readonly files?: readonly string[];
  /** It can be planned from the snapshot that an earlier step is going to write. */
  readonly takesStandIn?: boolean;
  /** Reads what it can of its parameters without the source. */
  expect?(): Promise<Expectation>;
  /** Checks what it can of the destination without the source. */
  reach?(): Promise<void>;
}

export interface Planning {
  /** The time at which to judge retention. */
  asOf: number;
  /** Whether the plan's seal will be asked for. */
  sealed?: boolean;
  /** Stands in for a source that an earlier step has yet to write. */
  standIn?: Snapshot;
  /** Hears what the parameters match before any is set, and throws if that is wrong. */
  onUsage(usage: Usage): void;
  /** Has something closed when the plan is discarded, or if planning fails. */
  defer(close: () => unknown): void;
}

/** Keys of the JSON document, beside the plan's. They hold no secret. */
export type Facts = { fingerprint?: FingerprintSummary } & Record<string, unknown>;

/** Something that a plan does beside changing files, such as restarting a service. */
export interface Detail {
  text: string;
  items?: readonly string[];
  diffs?: readonly string[];
  /** Its diffs hold no surprise, so a real run shows them only when asked to say more. */
  routine?: boolean;
}

/** Work whose changes are known, and of which nothing is done yet. */
export interface Planned {
  /** Missing from a shell command. */
  readonly plan?: Plan;
  readonly facts?: Facts;
  /** Sentences to show above the changes. */
  readonly notes?: readonly string[];
  readonly details?: readonly Detail[];
  /** What whatif ends with, where there is more to say than that nothing was changed. */
  readonly forecast?: string;
  /** Whether applying it would change anything. By default, whether the plan has changes. */
  readonly differs?: boolean;
  /** What its destination is to hold. */
  readonly outgoing?: Snapshot;
  /** What a changed path holds now, and what it will. */
  versions?(path: string): Versions;
  /** The whole site, now and as planned, for a report. */
  sides?(): Sides;
  /** Hides the text of files that hold secrets. */
  concealer?(): Promise<Conceal | undefined>;
  seal?(): Seal;
  /** With a seal, refuses to apply anything but the plan that has it. Missing from a comparison. */
  apply?(seal?: Seal): Promise<Done>;
  /** Runs once all the steps of its sequence are done. Until then, running the command again must not repeat it. */
  conclude?(): Promise<void>;
}

export interface Done {
  /** What was done, if that may differ from the plan because another run came first. */
  plan?: Plan;
  facts?: Facts;
  /** The outcome, in a sentence or a few. */
  summary?: string;
}

/** A failure that has facts all the same, such as what each host runs after a push. */
export class PartlyDone extends ShipmarkError {
  constructor(
    cause: unknown,
    readonly facts: Facts,
  ) {
    const { message, ...details } = toProblem(cause);
    super(message, { ...details, cause });
  }
}

/** The context of all operations of one run. Nothing that it reports holds a secret, or comes twice. */
export interface RunContext extends Context {
  secrets: Secrets;
  /** Those that have been reported so far. */
  warnings: readonly Problem[];
}

export function runContext({ env, signal, reporter, askSecret }: Context): RunContext {
  const secrets = new Secrets();
  const warnings: Problem[] = [];
  const seen = new Set<string>();
  // A step may be read more than once, and several may read one file.
  const warn = (problem: Problem): void => {
    const key = JSON.stringify(problem);
    if (seen.has(key)) return;
    seen.add(key);
    warnings.push(problem);
    reporter.warn(problem);
  };
  return { ...secrets.guard(warningTo({ env, signal, askSecret, reporter }, warn)), secrets, warnings };
}

/** A verb that acts at one location. */
export function operationAt(location: Location, verb: string, plan: Operation['plan']): Operation {
  return { title: `${verb} ${location.label}`, identity: { location: location.label }, to: [location], plan };
}
