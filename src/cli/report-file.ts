import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { cdnLabel } from '../cdn/registry.js';
import { writeNamedFile } from '../machine/atomic-file.js';
import { fileError } from '../machine/file-error.js';
import { planOf } from '../model/plan.js';
import { errorMessage, type Problem, UsageError } from '../model/problem.js';
import type { RunContext } from '../operations/operation.js';
import type { Step } from '../operations/sequence/sequence.js';
import type { Costs } from '../report/costs/costs.js';
import { type Section, sectionOf } from '../report/page/content.js';
import { reportHtml } from '../report/page/html.js';
import { localLocation } from '../stores/parse-location.js';
import { otherLines } from './formats/plan-lines.js';
import type { Report, View } from './formats/report.js';

const STATES: Record<Step['status'], string> = {
  planned: 'Nothing was changed.',
  waiting: 'Not planned yet.',
  done: 'Done.',
  failed: 'Failed.',
  skipped: 'Not run.',
};

/** The page that --report asks for. */
export class ReportFile {
  private readonly sections = new Map<number, Section>();
  private readonly path: string;

  /** Refuses a file that cannot be written, before the run begins. */
  constructor(
    private readonly name: string,
    private readonly context: RunContext,
  ) {
    const file = localLocation(name);
    this.path = file.path;
    const refuse = (why: string, hint: string): never => {
      throw new UsageError(`The report ${name} ${why}.`, { hint });
    };
    if (!/\.html?$/i.test(name)) refuse('is not named as a page', 'Write it like --report plan.html.');
    if (statSync(file.path, { throwIfNoEntry: false })?.isDirectory()) refuse('is a folder', 'Name a file.');
    let folder = dirname(file.path);
    while (!existsSync(folder)) folder = dirname(folder);
    try {
      accessSync(folder, constants.W_OK);
    } catch (error) {
      throw fileError(error, `write the report ${name}`);
    }
  }

  /** Reads what a step is going to replace, so it comes before the step is applied. */
  async add({ number, planned, operation: { title } }: Step, costs?: Costs): Promise<void> {
    const plan = planned?.plan ?? planOf([], 0);
    const { signal, secrets } = this.context;
    const hiding = { conceal: await planned?.concealer?.(), mask: (text: string) => secrets.mask(text) };
    const input = { title, plan, costs, sides: planned?.sides?.(), versions: planned?.versions, ...hiding };
    this.sections.set(number, await sectionOf(input, signal));
  }

  /** After a run that has changed something, or failed, a report that cannot be written is only a warning. */
  async write({ views, whatif, layout, warnings }: Report, error?: Problem): Promise<void> {
    const { reporter, secrets } = this.context;
    const sections = views.map((view): Section => {
      const { number, title, status, summary, replanned } = view;
      const outcome = [
        summary ?? STATES[status],
        replanned && 'Another run came first, so this is not quite what was done.',
      ];
      return {
        changes: [],
        causes: [],
        tables: [],
        ...this.sections.get(number),
        totals: view.plan?.totals,
        title: layout === 'steps' ? `${number}. ${title}` : title,
        outcome: outcome.filter(Boolean).join(' '),
        lists: [...(this.sections.get(number)?.lists ?? []), ...listsOf(view)],
      };
    });
    const status = error ? 'failed' : whatif ? 'plan' : 'done';
    const html = reportHtml({ status, error, warnings, sections }, (text) => secrets.mask(text));
    try {
      await writeNamedFile(this.path, html, `the report ${this.name}`);
      reporter.note(`Wrote the report ${this.name}.`);
    } catch (failure) {
      if (status === 'plan') throw failure;
      reporter.warn({ message: errorMessage(failure) });
    }
  }
}

function listsOf({ plan, notes, details }: View): Section['lists'] {
  const lists = [
    ...details.map(({ text, items = [], diffs = [] }) => ({
      title: text,
      lines: [...items, ...diffs.flatMap((diff) => diff.trimEnd().split('\n'))],
    })),
    ...(plan?.purge ?? []).map(({ cdn, paths }) => ({ title: `Purge from ${cdnLabel(cdn)}`, lines: paths })),
  ];
  const short = lists.filter(({ lines }) => lines.length === 0).map(({ title }) => title);
  const rest = [...notes, ...short, ...(plan ? otherLines({ ...plan, purge: undefined }, false) : [])];
  return [...lists, { title: 'Also', lines: rest }].filter(({ lines }) => lines.length > 0);
}
