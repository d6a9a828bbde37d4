import { runContext } from '../operations/operation.js';
import { type PlanningVerb, WORK } from '../operations/request.js';
import { type Flag, flagsOf, readFlags, type TypedFlags } from '../settings/flags.js';
import { withHome } from '../settings/kinds.js';
import { Resolver } from '../settings/resolver.js';
import type { Table } from '../settings/setting.js';
import { VERBS, type Verb } from '../settings/verbs.js';
import { PLANNING_COMMANDS, type PlanningCommand } from './commands/planning.js';
import { execute } from './execute.js';
import { COMMON, type Flags } from './flags.js';
import { refuseSwallowed, withSwallowedWhatif } from './npm-flags.js';
import { present } from './present.js';
import type { Question } from './question.js';
import type { Outcome, Session } from './session.js';

/** What the parser needs of a command. */
interface Command {
  examples: readonly string[];
  flags: readonly Flag[];
  run(args: string[], typed: TypedFlags): Promise<void>;
}

export async function commandNamed(verb: Verb): Promise<Command> {
  const command = await definitionOf(verb);
  const [settings, own]: [Table, Table] = [VERBS[verb], { ...command.flags, ...COMMON }];
  const all = flagsOf({ ...command.flags, ...settings, ...COMMON });
  const act = async (args: string[], typed: TypedFlags, session: Session): Promise<Outcome> => {
    refuseSwallowed(all, typed, session.env);
    const whatif = 'whatif' in own && withSwallowedWhatif(typed, session);
    const ownFlags: Flags = await readFlags({ ...typed, '--whatif': whatif }, own, session.env);
    const given = withHome(await readFlags(typed, settings, session.env), settings, session.env);
    const asked = { verb, args, ...command.asks?.(args, ownFlags) };
    const [flags, context] = [withHome({ ...ownFlags, ...asked.flags }, own, session.env), runContext(session)];
    // The manifest is what init writes, so it may be missing or wrong.
    const resolver = await (verb === 'init' ? Resolver.alone : Resolver.open)(given, settings, context, flags);
    const request = {
      args: asked.args,
      resolver,
      context,
      idle: context.reporter,
      isCommand: true,
      diff: flags.diff,
    } as never;
    if (command.answer) return command.answer(request, flags, session);
    return present(await WORK[asked.verb as PlanningVerb](request), flags, session, context);
  };
  return {
    examples: command.examples,
    flags: all,
    run: (args, typed) => execute(formatOf(typed), (session) => act(args, typed, session)),
  };
}

async function definitionOf(
  verb: Verb,
): Promise<Pick<PlanningCommand, 'examples'> & Partial<PlanningCommand & Question<never>>> {
  if (verb in PLANNING_COMMANDS) return PLANNING_COMMANDS[verb as PlanningVerb];
  if (verb === 'status' || verb === 'exec' || verb === 'logs') return (await import('./commands/services.js'))[verb];
  return (await import('./commands/sites.js'))[verb as Exclude<typeof verb, PlanningVerb>];
}

function formatOf({ '--json': json, '--format': formats }: TypedFlags): string {
  return json ? 'json' : (Array.isArray(formats) && formats.at(-1)) || 'text';
}
