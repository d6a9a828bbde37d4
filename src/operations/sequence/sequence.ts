import { existsSync, readdirSync, statSync } from 'node:fs';
import { identityOf, type Location, overlaps } from '../../model/location.js';
import { ShipmarkError } from '../../model/problem.js';
import { Superseded } from '../../release/superseded.js';
import { checkUsage, type Expectation, type Usage } from '../../transform/parameters/usage.js';
import { type Done, type Operation, PartlyDone, type Planned, type RunContext } from '../operation.js';
import type { SavedPlan } from './saved-plan.js';
import { requireSeals, sealFor } from './seals.js';

/** An operation in a sequence, and how far it has got. */
export interface Step {
  readonly operation: Operation;
  /** Counted from 1. */
  readonly number: number;
  /** `waiting` is for a source that an earlier step has yet to make; `skipped` is for all that follow a failure. */
  status: 'planned' | 'waiting' | 'done' | 'failed' | 'skipped';
  planned?: Planned;
  done?: Done;
  /** The earlier step that may make or change its source. */
  follows?: Step;
  /** An earlier step that writes where it does. */
  shares?: Step;
  /** True once an earlier step has changed its location. */
  overtaken?: boolean;
  usage?: Usage;
  /** Each ends something that its plan holds open. */
  readonly closers: (() => unknown)[];
}

export interface SequenceOptions {
  /** Refuses to go on unless the plans are these. */
  saved?: SavedPlan;
  /** Whether the plans are going to be saved. */
  saving?: boolean;
  /** An error says which step it is from. */
  numbered?: boolean;
}

const isCommand = ({ operation }: Step): boolean => operation.to === undefined;
const touches = ({ operation: { to = [] } }: Step, location: Location): boolean =>
  to.some((own) => overlaps(own, location));
const writesTo = ({ operation: { to = [] } }: Step, locations: readonly Location[] = []): boolean =>
  to.some((own) => locations.map(identityOf).includes(identityOf(own)));
const isThere = (path: string): boolean =>
  existsSync(path) && !(statSync(path).isDirectory() && readdirSync(path).length === 0);

/** The last opened goes first, as it may use the others. A failure to close must not hide the run's own outcome. */
async function close({ closers }: Step): Promise<void> {
  for (const closer of closers.splice(0).reverse())
    await Promise.resolve()
      .then(closer)
      .catch(() => {});
}

/**
 * Plans and applies operations in order; a lone operation is a sequence of one. Before any writes, all that can be
 * planned are, so that a mistake in the last stops the first. A step whose source an earlier one has yet to make is
 * checked as far as it can be without.
 */
export class Sequence {
  readonly steps: readonly Step[];
  /** When it was first planned. Retention is judged as at this time. */
  readonly time: string;
  /** Set when a newer commit was found live, which ends the run and is no failure. */
  superseded: Superseded | undefined;
  /** The step that is being checked or planned; after a failure in that, the one that failed. */
  private busy: Step | undefined;
  private readonly unread = new Map<Step, Expectation>();

  constructor(
    operations: readonly Operation[],
    private readonly context: RunContext,
    private readonly options: SequenceOptions = {},
  ) {
    this.steps = operations.map((operation, index) => ({
      operation,
      number: index + 1,
      status: 'skipped',
      closers: [],
    }));
    this.time = options.saved?.time ?? new Date().toISOString();
  }

  /** Plans every step whose source is there, and writes nothing. */
  async preview(): Promise<void> {
    await this.explaining(() => this.plan(this.steps));
    for (const step of this.steps) step.status = step.planned ? 'planned' : 'waiting';
  }

  /** Applies the steps, up to the first failure. `watch` sees each one before it is applied and after. */
  run(watch?: (step: Step) => Promise<void>): Promise<void> {
    return this.explaining(async () => {
      await this.plan([]);
      if (this.steps[0] && isCommand(this.steps[0])) await this.check();
      for (const step of this.steps) {
        // A command may well replace the sources, so nothing that follows it is planned before it has run.
        await this.plan(isCommand(step) ? [step] : this.steps);
        await watch?.(step);
        await this.apply(step);
        await watch?.(step);
        await this.dropOutdated(step);
      }
      for (const { planned } of this.steps) await planned?.conclude?.();
    });
  }

  async discard(): Promise<void> {
    await Promise.all(this.steps.map(close));
  }

  /** Checks all that does not depend on the sources. */
  private async check(): Promise<void> {
    await this.expect(this.steps);
    for (const step of this.steps) await this.at(step, async () => step.operation.input?.reach?.());
  }

  private async plan(steps: readonly Step[]): Promise<void> {
    const open = steps.filter(({ status, planned }) => status !== 'done' && !planned);
    // Planning a lone step checks its parameters anyway.
    if (this.steps.length > 1) await this.expect(open);
    for (const step of open) await this.at(step, () => this.planOne(step));
    if (this.options.saved) requireSeals(this.steps, this.options.saved.seals);
  }

  private async planOne(step: Step): Promise<void> {
    const { input, to } = step.operation;
    const earlier = this.steps.slice(0, step.number - 1).filter(({ status }) => status !== 'done');
    const writer = input && earlier.findLast((other) => touches(other, input.from));
    const standIn =
      writer && input.takesStandIn && writesTo(writer, [input.from]) ? writer.planned?.outgoing : undefined;
    step.shares = earlier.findLast((other) => writesTo(other, to));
    step.follows = input && (writer ?? earlier.findLast(isCommand));
    if (input && step.follows) {
      const lacksSource =
        !standIn && (input.sources.length > 0 ? !input.sources.every(({ path }) => isThere(path)) : writer);
      if (lacksSource || input.files?.some((file) => !isThere(file))) return input.reach?.();
    }
    const onUsage = (usage: Usage): void => {
      step.usage = usage;
      this.unread.delete(step);
      this.checkParameters();
    };
    const sealed = Boolean(this.options.saved ?? this.options.saving);
    const defer = (closer: () => unknown): void => void step.closers.push(closer);
    step.planned = await step.operation.plan({ asOf: Date.parse(this.time), sealed, standIn, onUsage, defer });
  }

  private async apply(step: Step): Promise<void> {
    const { saved } = this.options;
    step.status = 'failed';
    try {
      step.done = await step.planned?.apply?.(saved && sealFor(step, this.steps, saved.seals));
    } catch (error) {
      if (error instanceof PartlyDone) step.done = { facts: error.facts };
      throw error;
    }
    step.status = 'done';
  }

  /** Drops the later plans that a finished step may have made untrue. */
  private async dropOutdated(finished: Step): Promise<void> {
    for (const later of this.steps.slice(finished.number)) {
      const { input, to = [] } = later.operation;
      const involved = input ? [input.from, ...to] : to;
      if (!isCommand(finished) && !involved.some((location) => touches(finished, location))) continue;
      later.overtaken ||= to.some((location) => touches(finished, location));
      await close(later);
      later.planned = undefined;
    }
  }

  private async expect(steps: readonly Step[]): Promise<void> {
    for (const step of steps) {
      const expected = await this.at(step, async () => step.operation.input?.expect?.());
      if (expected) this.unread.set(step, expected);
    }
    this.checkParameters();
  }

  private checkParameters(): void {
    const read = this.steps.flatMap((step) => (this.unread.has(step) ? [] : (step.usage ?? [])));
    // What this finds is the fault of no one step.
    const { busy } = this;
    this.busy = undefined;
    checkUsage(read, [...this.unread.values()]);
    this.busy = busy;
  }

  private async at<T>(step: Step, work: () => Promise<T>): Promise<T> {
    this.busy = step;
    const result = await work();
    this.busy = undefined;
    return result;
  }

  /** Marks the step that failed, if the run had begun. No secret gets past this in an error. */
  private async explaining(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (error instanceof Superseded) {
        this.superseded = error;
        return;
      }
      const { busy, steps } = this;
      const failed = busy ?? steps.find(({ status }) => status !== 'done');
      if (failed && steps.some(({ status }) => status === 'done')) failed.status = 'failed';
      if (busy && this.options.numbered && error instanceof ShipmarkError) {
        error.message = `Step ${busy.number}: ${error.message}`;
      }
      throw this.context.secrets.maskError(error);
    }
  }
}
