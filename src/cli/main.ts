import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { installedFile } from '../installation.js';
import { defineBuild } from './commands/build.js';
import { defineDeploy } from './commands/deploy.js';
import { defineHostCommands } from './commands/host.js';
import { defineInit } from './commands/init.js';
import { defineReleaseCommands } from './commands/releases.js';
import { defineServe } from './commands/serve.js';
import { defineSyncCommands } from './commands/sync.js';

export async function main(argv: string[]): Promise<void> {
  // A reader that leaves early, such as `head`, must not end a deploy half way.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

  const program = new Command('shipmark')
    .description('Fingerprint a static site and release it to S3, Azure Blob, a folder or a Linux host.')
    .version(JSON.parse(readFileSync(installedFile('package.json'), 'utf8')).version)
    .showHelpAfterError('  --help lists what can be given.')
    .addHelpText('after', '\nExample:\n  shipmark deploy dist --to s3://my-bucket/site --whatif')
    .exitOverride();
  const commands = [
    defineInit,
    defineBuild,
    defineDeploy,
    defineSyncCommands,
    defineReleaseCommands,
    defineServe,
    defineHostCommands,
  ];
  for (const add of commands) add(program);

  try {
    await program.parseAsync(argv, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0) return;
    process.exitCode = 2;
    const message = error.message.replace(/^error: /, '');
    if (argv.includes('--json')) process.stdout.write(`${JSON.stringify({ version: 1, error: { message } })}\n`);
  }
}
