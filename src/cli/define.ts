import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Run } from './session.js';

export interface Definition<Flags> {
  /** The name and arguments, such as `sync <from> <to>`. */
  usage: string;
  summary: string;
  /** Command lines, without the leading `shipmark`. */
  examples: string[];
  options(): Option[];
  /** Deferred, so that --help loads no more than the definitions. */
  load(): Promise<Run<Flags>>;
}

export function define<Flags>(program: Command, { usage, summary, examples, options, load }: Definition<Flags>): void {
  const command = program.command(usage).description(summary);
  // Making every command's options would take longer than all else in --help.
  program.hook('preSubcommand', (_, chosen) => {
    if (chosen === command) for (const option of [...options(), ...commonOptions()]) command.addOption(option);
  });
  command.addHelpText('after', `\nExamples:\n${examples.map((example) => `  shipmark ${example}`).join('\n')}`);
  command.action(async () => {
    const [run, { execute }] = await Promise.all([load(), import('./execute.js')]);
    await execute(run, command.args, command.opts<Flags & object>());
  });
}

const commonOptions = (): Option[] => [
  flag('--manifest <file>', 'the manifest to use (default: shipmark.yaml, .yml or .json)'),
  flag('--target <name>', 'a target in the manifest'),
  flag('--json', 'print one JSON document'),
  flag('--verbose', 'say more: every change, reference or request'),
];

export function flag(flags: string, description: string): Option {
  return new Option(flags, description);
}

/** A flag that may be given several times. */
export function repeated(flags: string, description: string): Option {
  return flag(flags, `${description}; repeatable`).argParser((value, earlier: string[] = []) => [...earlier, value]);
}

export function numeric(flags: string, description: string, { min = 0, max = Infinity, whole = true } = {}): Option {
  return flag(flags, description).argParser((value) => {
    if ((whole ? /^\d+$/ : /^\d+(\.\d+)?$/).test(value) && Number(value) >= min && Number(value) <= max)
      return Number(value);
    const range = max === Infinity ? `of ${min} or more` : `from ${min} to ${max}`;
    throw new InvalidArgumentError(`Give a ${whole ? 'whole ' : ''}number ${range}.`);
  });
}

/** A number of seconds, which may be written as `90`, `90s`, `5m` or `1h`. */
export function duration(flags: string, description: string): Option {
  return flag(flags, description).argParser((value) => {
    const [, amount, unit = 's'] = /^(\d+(?:\.\d+)?)(ms|s|m|h)?$/.exec(value) ?? [];
    if (!amount) throw new InvalidArgumentError('Give seconds, or a time such as 90s or 5m.');
    return Number(amount) * ({ ms: 0.001, m: 60, h: 3600 }[unit] ?? 1);
  });
}
