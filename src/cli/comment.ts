import { relative, resolve } from 'node:path';
import { keepComment } from '../forge/comment.js';
import { quietly } from '../model/context.js';
import { type Problem, toProblem } from '../model/problem.js';
import type { Operation, RunContext } from '../operations/operation.js';
import { Sequence } from '../operations/sequence/sequence.js';
import { extrasOf } from './extras.js';
import { asComment } from './formats/comment.js';
import { type Report, viewOf } from './formats/report.js';
import type { Session } from './session.js';

/** Keeps the comment that --comment asks for. If `operation` made a preview, it shows production's plan. */
export async function comment(
  report: Report & { error?: Problem },
  { flags, session }: { flags: { manifest?: string; target?: string; diff?: boolean }; session: Session },
  context: RunContext,
  { onceMerged }: Partial<Operation> = {},
): Promise<void> {
  const { GITHUB_WORKSPACE, CI_PROJECT_DIR } = session.env;
  // Each site and target of a repository has a comment of its own, whichever runner the job is on.
  const site = relative(GITHUB_WORKSPACE || CI_PROJECT_DIR || '.', resolve(flags.manifest ?? '.'));
  const topic = JSON.stringify([site.replaceAll('\\', '/'), flags.target]);
  const merging = async () => (onceMerged && !report.error ? planQuietly(onceMerged, flags.diff, context) : undefined);
  await keepComment(topic, async (room) => asComment(report, await merging(), room), session);
}

/** Production's warnings would repeat the preview's, and a failure to plan it is only a warning. */
async function planQuietly(
  make: (context: RunContext) => Operation,
  diff: boolean | undefined,
  context: RunContext,
): Promise<Report | undefined> {
  const quiet = quietly(context);
  let sequence: Sequence | undefined;
  try {
    sequence = new Sequence([make(quiet)], quiet);
    await sequence.preview();
    const wanted = { diff, costs: true };
    const views = sequence.steps.map(async (step) => viewOf(step, true, await extrasOf(step, wanted, context)));
    return { layout: 'alone', views: await Promise.all(views), whatif: true, verbose: false, warnings: [] };
  } catch (error) {
    const { message, hint } = toProblem(error);
    context.reporter.warn({ message: `What merging would change is not known. ${message}`, hint });
    return undefined;
  } finally {
    await sequence?.discard();
  }
}
