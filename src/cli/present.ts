import { setOutput } from '../forge/actions.js';
import { planOf } from '../model/plan.js';
import { type Problem, toProblem, UsageError } from '../model/problem.js';
import type { RunContext } from '../operations/operation.js';
import { operationsIn, type Work } from '../operations/request.js';
import { loadPlan, savePlan } from '../operations/sequence/saved-plan.js';
import { sealsOf } from '../operations/sequence/seals.js';
import { Sequence, type Step } from '../operations/sequence/sequence.js';
import { checkPlanAndReport } from '../operations/side-files.js';
import { PartialFailure } from './execute.js';
import { extrasOf } from './extras.js';
import type { Flags } from './flags.js';
import { asJson } from './formats/json.js';
import { type Extras, type Layout, type Report, viewOf } from './formats/report.js';
import { closingText, plannedText, resultText } from './formats/text.js';
import type { Outcome, Session } from './session.js';
import { printable } from './terminal.js';

/** Plans any work; then prints the plans, or prints and applies them one by one. */
export async function present(work: Work, flags: Flags, session: Session, context: RunContext): Promise<Outcome> {
  const operations = operationsIn(work);
  const layout: Layout = 'steps' in work ? 'steps' : operations.length > 1 ? 'locations' : 'alone';
  if (flags.savePlan !== undefined && !flags.whatif) {
    const hint = 'Add --whatif, and apply the plan later with --plan.';
    throw new UsageError('--save-plan goes with --whatif.', { hint });
  }
  if (flags.exitCode && !flags.whatif)
    session.reporter.warn({ message: '--exit-code has no effect without --whatif.' });
  const page =
    flags.report === undefined ? undefined : new (await import('./report-file.js')).ReportFile(flags.report, context);
  checkPlanAndReport({ plan: flags.savePlan, report: flags.report }, operations);
  const saved = flags.plan === undefined ? undefined : await loadPlan(flags.plan);
  const sequence = new Sequence(operations, context, {
    saved,
    saving: Boolean(flags.savePlan),
    numbered: layout === 'steps',
  });
  const { steps } = sequence;
  const { whatif = false, verbose = false } = flags;
  const extras = new Map<Step, Extras>();
  const wanted = { diff: flags.diff, costs: Boolean(page ?? flags.comment) || session.format === 'markdown' };
  const report = (): Report => {
    const views = steps.map((step) => viewOf(step, whatif, extras.get(step)));
    return { layout, views, whatif, verbose, warnings: context.warnings };
  };
  const show = async (step: Step): Promise<void> => {
    const isDone = step.status === 'done';
    if (!isDone) extras.set(step, await extrasOf(step, wanted, context));
    if (!isDone) await page?.add(step, extras.get(step)?.costs);
    const text = session.format === 'text' && (isDone ? resultText : plannedText)(report(), step.number, session.paint);
    if (text) session.print(text);
  };
  const comment = async (error?: Problem): Promise<void> =>
    (await import('./comment.js')).comment({ ...report(), error }, { flags, session }, context, operations[0]);
  const outcome = async (): Promise<Outcome> => {
    if (session.format === 'json') return { json: asJson(report()) };
    if (session.format === 'text') return { text: closingText(report()) };
    return { text: (await import('./formats/markdown.js')).asMarkdown(report()) };
  };

  try {
    if (whatif) await sequence.preview();
    else await sequence.run(show);
    if (sequence.superseded) {
      const { message, release } = sequence.superseded;
      await page?.write(report(), { message });
      return { json: { ...planOf([], 0), release, superseded: true }, text: printable(message) };
    }
    if (flags.savePlan)
      await savePlan(flags.savePlan, asJson(report()), { time: sequence.time, seals: sealsOf(steps) });
    if (whatif) for (const step of steps) await show(step);
    await page?.write(report());
    const url = report().views.find(({ facts }) => facts.url)?.facts.url;
    if (typeof url === 'string') setOutput('url', url, session.env);
    if (flags.comment) await comment();
    const differs = whatif && flags.exitCode && report().views.some((view) => view.differs);
    return { ...(await outcome()), status: differs ? 3 : 0 };
  } catch (error) {
    await page?.write(report(), toProblem(error));
    if (flags.comment && !session.signal.aborted) await comment(toProblem(error));
    const hasNews = steps.some(({ status, done }) => done || (status === 'failed' && layout !== 'alone'));
    throw hasNews ? new PartialFailure(error, await outcome()) : error;
  } finally {
    await sequence.discard();
  }
}
