import { fstatSync, readFileSync, writeSync } from 'node:fs';
import { Command, CommanderError, Option } from 'commander';
import { installedFile } from '../machine/installation.js';
import type { Flag, TypedFlags } from '../settings/flags.js';
import type { Verb } from '../settings/verbs.js';
import { COMMANDS } from './command-list.js';

export async function main(argv: string[]): Promise<void> {
  const program = new Command('shipmark')
    .description('Fingerprint a static site and release it to S3, Azure Blob, a folder or a Linux host.')
    .version(JSON.parse(readFileSync(installedFile('package.json'), 'utf8')).version)
    .showHelpAfterError('  --help lists what can be given.')
    .addHelpText('after', '\nExample:\n  shipmark deploy dist --to s3://my-bucket/site --whatif')
    .configureOutput({ writeOut, getOutHelpWidth: helpWidth, getOutHasColors: () => false })
    .exitOverride();
  const args = argv[0] === 'help' ? [...argv.slice(1), '--help'] : argv;
  for (const [usage, summary] of Object.entries(COMMANDS)) {
    const parser = program.command(usage).description(summary);
    if (parser.name() === args[0]) await complete(parser, args);
  }

  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0) return;
    process.exitCode = 2;
    const message = error.message.replace(/^error: /, '');
    if (argv.includes('--json')) writeOut(`${JSON.stringify({ version: 1, error: { message } })}\n`);
  }
}

/** Gives the chosen command its flags. They are collected as typed, and checked by their settings. */
async function complete(parser: Command, args: readonly string[]): Promise<void> {
  const { examples, flags, run } = await (await import('./command.js')).commandNamed(parser.name() as Verb);
  const options = flags.flatMap((flag) => optionsOf(flag).map((option) => [flag.name, option] as const));
  for (const [, option] of options) parser.addOption(option);
  parser.addHelpText('after', `\nExamples:\n${examples.map((example) => `  shipmark ${example}`).join('\n')}`);
  parser.action(() => {
    refuseFlagAsValue(parser, args);
    const typed: TypedFlags = Object.fromEntries(
      options.map(([name, it]) => [name, parser.getOptionValue(it.attributeName())]),
    );
    return run(parser.args, typed);
  });
}

/** With $NOTE empty, `--message $NOTE --whatif` would be a real release whose message is "--whatif". */
function refuseFlagAsValue(parser: Command, args: readonly string[]): void {
  const optionOf = (arg?: string): Option | undefined =>
    parser.options.find(({ long, short = long }) => arg === long || arg === short);
  for (const [index, arg] of args.entries()) {
    if (arg === '--') return;
    const [next] = args[index + 1]?.split('=') ?? [];
    if (!optionOf(arg)?.required || !optionOf(next)) continue;
    parser.error(`error: ${arg} needs a value, and is followed by the flag ${next}. Is a variable empty?`);
  }
}

function optionsOf({ name, setting: { short, placeholder, help, off, choices, repeats } }: Flag): Option[] {
  const names = short ? `${short}, ${name}` : name;
  if (placeholder === undefined) {
    // With both forms defined, commander gives neither a default, which would overrule the manifest.
    return [new Option(names, help).hideHelp(Boolean(off)), new Option(`--no-${name.slice(2)}`, off).hideHelp(!off)];
  }
  const description = `${help}${choices ? `; one of ${choices.join(', ')}` : ''}${repeats ? '; repeatable' : ''}`;
  const collect = (text: string, earlier: unknown): string[] => [...(Array.isArray(earlier) ? earlier : []), text];
  return [new Option(`${names} ${placeholder}`, description).argParser(collect)];
}

// These two leave process.stdout alone where they can, as making it loads all of Node's streams and sockets.
const isTerminal = (): boolean => fstatSync(1).isCharacterDevice();
const helpWidth = (): number => (isTerminal() && process.stdout.columns) || 100;

function writeOut(text: string): void {
  let written = 0;
  const bytes = Buffer.from(text);
  try {
    if (!isTerminal()) written = writeSync(1, bytes);
  } catch {
    // A pipe that is full or closed is the stream's to deal with.
  }
  if (written < bytes.length) process.stdout.on('error', () => {}).write(bytes.subarray(written));
}
