import type { Context } from '../model/context.js';
import { errorMessage } from '../model/problem.js';
import type { Planned } from '../operations/operation.js';
import type { Step } from '../operations/sequence/sequence.js';
import type { Costs } from '../report/costs/costs.js';
import type { Extras } from './formats/report.js';

/** Reads what a step is going to replace, so it comes before the step is applied. */
export async function extrasOf(
  { planned = {} }: Step,
  wanted: { diff?: boolean; costs: boolean },
  context: Context,
): Promise<Extras> {
  const { plan, versions, concealer } = planned;
  const diffs = wanted.diff && plan && versions && (await import('./formats/text-diff.js'));
  return {
    plan: diffs ? await diffs.addDiffs(plan, versions, await concealer?.()) : plan,
    costs: wanted.costs ? await costsOf(planned, context) : undefined,
  };
}

/** What a plan costs visitors, if it is a site's. A failure to tell is a warning, and stops no release. */
async function costsOf(planned: Planned, { reporter, signal }: Context): Promise<Costs | undefined> {
  if (!planned.sides || !planned.plan?.changes.length) return undefined;
  const { measureCosts } = await import('../report/costs/costs.js');
  try {
    return await measureCosts(planned.sides(), signal);
  } catch (error) {
    signal.throwIfAborted();
    reporter.warn({ message: `The sizes for visitors could not be measured: ${errorMessage(error)}` });
    return undefined;
  }
}
