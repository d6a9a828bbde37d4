import { withHooks } from '../../hooks/hooks.js';
import { planHooks } from '../../hooks/release.js';
import { type Scheduled, schedule } from '../../hooks/schedule.js';
import { DeployMemo } from '../../memo/memo.js';
import type { LocalLocation } from '../../model/location.js';
import type { Snapshot } from '../../model/snapshot.js';
import { CommitOrder } from '../../release/commit-order.js';
import { planRelease } from '../../release/release.js';
import { enforceBudgets } from '../../report/budgets.js';
import type { Planned, Planning, RunContext } from '../operation.js';
import { type PlannedRelease, plannedRelease } from '../planned-release.js';
import { adviseOnHosting, forDestination } from './routing.js';
import type { Shaped, Shaping } from './shape.js';
import type { Transfer } from './transfer.js';

const oneLine = (value: string): string => (/^$|^\s|\s$|\n/.test(value) ? JSON.stringify(value) : value);

/** Plans making a snapshot the release at the destination, or its package, inside the hooks. */
export async function deliver(
  shaped: Promise<Shaped>,
  shaping: Shaping,
  transfer: Transfer,
  planning: Planning,
  memo = new DeployMemo(),
): Promise<PlannedRelease> {
  const { asPackage, options, context } = transfer;
  const outgoing = shaped
    .then(async (done) => {
      if (options.budgets) await enforceBudgets(done.snapshot.files, options.budgets, context.reporter);
      return done;
    })
    .then(({ snapshot }) => options.finish?.(snapshot) ?? snapshot)
    .then((snapshot) => forDestination(snapshot, transfer, memo, shaping.skips));
  // Whichever awaits it first reports its failure.
  outgoing.catch(() => {});
  const { scheduled, ...planned } = asPackage
    ? await toPackage(await outgoing, asPackage, shaping, transfer, planning)
    : await toRelease(outgoing, shaped, shaping, transfer, planning, memo);

  const { parameters, conceal } = await shaped;
  const maintenance = shaping.page?.path;
  const hooks = describeHooks(scheduled, context);
  const notes = [
    ...(parameters ?? []).map(
      ({ name, value }) => `Parameter ${name}${value === undefined ? ', to be set later' : ` = ${oneLine(value)}`}`,
    ),
    ...(maintenance ? [`Maintenance page: ${maintenance}`] : []),
    ...(hooks ?? []).map(hookLine),
  ];
  const facts: Planned['facts'] = { parameters, hooks, maintenance, url: asPackage ? undefined : options.url };
  return { ...planned, facts, notes, concealer: async () => conceal };
}

interface HookFacts {
  when: string;
  run: string;
  remote: boolean;
  runs: boolean;
  reason?: string;
  script?: string;
}

function describeHooks(scheduled: readonly Scheduled[], { secrets }: RunContext): HookFacts[] | undefined {
  if (scheduled.length === 0) return undefined;
  return scheduled.map(({ time, hook: { run, remote = false }, runs, reason, script }) => {
    return { when: time, run: secrets.mask(run), remote, runs, reason, script: script?.name };
  });
}

function hookLine({ when, run, remote, runs, reason, script }: HookFacts): string {
  const marks = [script ? `Script ${script}` : `Hook ${when}`, remote && 'on the host', !runs && 'skipped'];
  return `${marks.filter(Boolean).join(', ')}${reason ? ` (${reason})` : ''}: ${run}`;
}

type Delivery = PlannedRelease & { scheduled: readonly Scheduled[] };

async function toRelease(
  outgoing: Promise<Snapshot>,
  shaped: Promise<Shaped>,
  { skips, page }: Shaping,
  { from, to, options, context }: Transfer,
  { asOf, defer }: Planning,
  memo: DeployMemo,
): Promise<Delivery> {
  const order = new CommitOrder(options, from.kind === 'folder' ? from.path : '.', context);
  const findProvenance = () => order.origin();
  const pending = await planRelease(outgoing, to, { ...options, skips, asOf, order, memo, findProvenance }, context);
  defer(() => pending.close());
  const { snapshot, scripts } = await shaped;
  await adviseOnHosting(pending, to, options, context);
  const hooked = await planHooks(pending, snapshot, { ...options, scripts, page }, context);
  const planned = plannedRelease(pending, hooked.apply);
  return {
    ...planned,
    ...(hooked.isOwed && { differs: true }),
    outgoing: snapshot,
    sides: () => ({ ...pending.sides(snapshot), base: options.base, assetUrl: options.assetUrl }),
    seal: hooked.seal,
    scheduled: hooked.scheduled,
    async apply(seal) {
      const done = await planned.apply(seal);
      return { ...done, facts: { ...done.facts, hooks: describeHooks(hooked.scheduled, context) } };
    },
  };
}

async function toPackage(
  snapshot: Snapshot,
  location: LocalLocation,
  { skips }: Shaping,
  { options, context }: Transfer,
  { defer }: Planning,
): Promise<Delivery> {
  const scheduled = schedule({ hooks: options.hooks });
  const { planPackage } = await import('../../archive/package.js');
  const { apply, close, ...pending } = await planPackage(snapshot, location, { ...options, skips }, context);
  defer(close);
  return {
    ...pending,
    scheduled,
    async apply(seal) {
      await withHooks(location, options, context, () => apply({ seal }));
      return { summary: `Wrote the package ${location.label}.` };
    },
  };
}
