import type { Command } from 'commander';
import { define, flag } from '../define.js';
import { whatifOptions } from './shared-options.js';

export function defineInit(program: Command): void {
  define(program, {
    usage: 'init [dir]',
    summary: 'write a manifest for the project in this folder',
    examples: ['init', 'init dist --to s3://my-bucket/site --ci'],
    options: () => [
      flag('--to <location>', 'the production destination'),
      flag('--ci [system]', 'also write a GitHub Actions workflow').choices(['github']).preset('github'),
      flag('--force', 'replace files that exist'),
      ...whatifOptions(),
    ],
    load: async () => (await import('../run/init.js')).runInit,
  });
}
