import { UsageError } from '../../problem.js';
import type { Pending } from '../../release/pending.js';
import { loadPlan, savePlan } from '../../release/saved-plan.js';
import type { ReleaseFlags } from '../commands/shared-options.js';
import { planAsMarkdown, planAsText } from '../report/plan.js';
import { addDiffs } from '../report/text-diff.js';
import type { CommonFlags, Outcome, Session } from '../session.js';
import { printable } from '../terminal.js';

export interface Planned {
  pending: Pending;
  /** Lines to print above the plan. */
  notes?: string[];
  /** Further keys for the JSON document. */
  json?: object;
  /** Runs once the release is live. */
  afterwards?(): Promise<void>;
  close?(): Promise<void>;
}

/** Plans; then prints the plan, or prints and applies it. `plan` is given the time at which to judge retention. */
export async function runRelease(
  title: string,
  plan: (asOf: number) => Promise<Planned>,
  flags: ReleaseFlags & CommonFlags,
  session: Session,
): Promise<Outcome> {
  if (flags.savePlan && !flags.whatif) {
    throw new UsageError('--save-plan goes with --whatif.', {
      hint: 'Add --whatif, and apply the plan later with --plan.',
    });
  }
  const saved = flags.plan === undefined ? undefined : await loadPlan(flags.plan);
  const time = saved?.time ?? new Date().toISOString();
  const { pending, notes = [], json, afterwards, close = () => pending.close() } = await plan(Date.parse(time));
  try {
    const seal = saved?.seals[0];
    if (seal) pending.requireSeal(seal);
    const planned = pending.plan;
    const shown = flags.diff ? await addDiffs(planned, (path) => pending.versions(path)) : planned;
    const text = [...[...notes, `${title}:`].map(printable), planAsText(shown, flags.verbose, session)].join('\n');
    if (flags.whatif) {
      if (flags.savePlan) await savePlan(flags.savePlan, planned, { time, seals: [pending.seal()] });
      return {
        json: { ...shown, ...json },
        text: `${text}\nNothing was changed (--whatif).`,
        markdown: planAsMarkdown(`${title} (whatif)`, shown, flags.verbose),
        status: flags.exitCode && shown.changes.length > 0 ? 3 : 0,
      };
    }

    if (!flags.json && flags.format !== 'markdown') session.print(text);
    const applied = await pending.apply({ seal });
    await afterwards?.();
    const replanned = JSON.stringify(applied.plan.changes) !== JSON.stringify(planned.changes);
    const done = replanned ? applied.plan : shown;
    const live = `Release ${applied.release?.id} is live.`;
    const instead = replanned
      ? `Another run came first, so the plan became:\n${planAsText(done, flags.verbose, session)}\n`
      : '';
    return {
      json: { ...done, release: applied.release, ...json },
      text: instead + live,
      markdown: `${planAsMarkdown(title, done, flags.verbose)}\n\n${live}`,
    };
  } finally {
    await close();
  }
}
