import type { Problem } from '../../model/problem.js';
import type { Detail, Facts } from '../../operations/operation.js';
import type { Step } from '../../operations/sequence/sequence.js';
import type { Costs } from '../../report/costs/costs.js';
import type { DetailedPlan } from './text-diff.js';

/** One operation is shown as a plain plan. Several are numbered steps, or one verb at several locations. */
export type Layout = 'alone' | 'steps' | 'locations';

/** All that any format shows of a run. It is plain data, and holds no secret. */
export interface Report {
  layout: Layout;
  views: readonly View[];
  whatif: boolean;
  verbose: boolean;
  warnings: readonly Problem[];
}

/** One step as it is shown. */
export interface View {
  number: number;
  title: string;
  identity?: object;
  status: Step['status'];
  quiet: boolean;
  /** False for a comparison, which is only looked at. */
  applies: boolean;
  differs: boolean;
  plan?: DetailedPlan;
  /** What it costs visitors, if a format asked. */
  costs?: Costs;
  /** Another run came first, so what was done is not what had been shown. */
  replanned: boolean;
  facts: Facts;
  notes: readonly string[];
  details: readonly Detail[];
  /** What it did, or under whatif would do, in a sentence or a few. */
  summary?: string;
}

/** What takes time to work out, and so is there only if it was asked for: the plan with its diffs, and the costs. */
export type Extras = Pick<View, 'plan' | 'costs'>;

export function viewOf(step: Step, whatif: boolean, extras: Extras = {}): View {
  const { operation, number, status, planned = {}, done } = step;
  const { title, identity, quiet = false } = operation;
  const { plan } = planned;
  const applied = done?.plan ?? plan;
  const replanned = applied !== plan && JSON.stringify(applied?.changes) !== JSON.stringify(plan?.changes);
  return {
    number,
    title,
    identity,
    status,
    quiet,
    applies: status === 'waiting' || planned.apply !== undefined,
    differs: status === 'waiting' || (planned.differs ?? Boolean(plan?.changes.length)),
    plan: replanned ? applied : (extras.plan ?? plan),
    costs: extras.costs,
    replanned,
    facts: { ...planned.facts, ...done?.facts },
    notes: [...(planned.notes ?? []), ...(whatif ? orderNotes(step) : [])],
    details: planned.details ?? [],
    summary: whatif ? planned.forecast : done?.summary,
  };
}

/** What whatif cannot know, because it runs none of the earlier steps. */
function orderNotes({ status, follows, shares }: Step): string[] {
  if (status === 'waiting') return [`Not planned yet: its source is expected from step ${follows?.number}.`];
  const notes = follows && !follows.operation.to ? [`Planned as things are now, before step ${follows.number}.`] : [];
  return shares ? [...notes, `Planned without the changes that step ${shares.number} makes there first.`] : notes;
}
