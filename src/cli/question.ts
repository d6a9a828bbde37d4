import type { Request } from '../operations/request.js';
import type { Table } from '../settings/setting.js';
import type { Target } from '../settings/target.js';
import type { Verb } from '../settings/verbs.js';
import { PartialFailure } from './execute.js';
import type { Flags } from './flags.js';
import type { Outcome, Session } from './session.js';
import { printable } from './terminal.js';

/** A command that makes no plan. */
export interface Question<V extends Verb> {
  examples: readonly string[];
  flags?: Table;
  answer(request: Request<V>, flags: Flags, session: Session): Promise<Outcome>;
}

/** Asks a question at each location, up to the first failure. With several, the JSON has `locations`. */
export async function atEach<T extends Target>(
  targets: readonly T[],
  ask: (target: T) => Promise<Outcome>,
): Promise<Outcome> {
  const [first] = targets;
  if (first && targets.length === 1) return ask(first);
  const answers: (Outcome & { label: string })[] = [];
  const combined = (): Outcome => ({
    json: { version: 1, locations: answers.map(({ label, json }) => ({ location: label, ...json })) },
    text: answers.map(({ label, text }) => `${printable(label)}\n${text}`).join('\n\n'),
    status: Math.max(0, ...answers.map(({ status = 0 }) => status)),
  });
  try {
    for (const target of targets) answers.push({ ...(await ask(target)), label: target.location.label });
  } catch (error) {
    throw new PartialFailure(error, combined());
  }
  return combined();
}
