import type { Command } from 'commander';
import { define, flag } from '../define.js';
import { fingerprintOptions } from './fingerprint-options.js';
import { sourceOptions, whatifOptions } from './shared-options.js';

export function defineBuild(program: Command): void {
  define(program, {
    usage: 'build [dir]',
    summary: 'fingerprint a site into another folder',
    examples: ['build dist --out public', 'build assets --out public/assets --asset-map rev-manifest.json'],
    options: () => [
      flag('--out <dir>', 'a new or empty folder, or one that an earlier build made'),
      ...fingerprintOptions(),
      ...sourceOptions(),
      ...whatifOptions(),
      flag('--exit-code', 'with --whatif, exit 3 when there are changes'),
    ],
    load: async () => (await import('../run/build.js')).runBuild,
  });
}
