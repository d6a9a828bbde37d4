import type { Command } from 'commander';
import { define, flag } from '../define.js';
import { releaseOptions, reportOptions, sourceOptions } from './shared-options.js';
import { sshOptions } from './ssh-options.js';
import { syncOptions, zipOptions } from './sync-options.js';

export function defineSyncCommands(program: Command): void {
  define(program, {
    usage: 'sync <from> [to]',
    summary: 'release files as they are, from any location to any other',
    examples: [
      'sync s3://staging/site s3://production/site --whatif',
      'sync media azure://files/media',
      'sync site.zip --target production --set apiUrl=https://api.example.com',
    ],
    options: () => [
      ...releaseOptions(),
      flag('--source-state <location>', 'where the source keeps its .shipmark/, if apart'),
      ...syncOptions(),
      ...zipOptions(),
      ...sourceOptions(),
      ...sshOptions(),
    ],
    load: async () => (await import('../run/sync.js')).runSync,
  });
  define(program, {
    usage: 'diff <a> <b>',
    summary: 'compare two locations',
    examples: ['diff s3://staging/site s3://production/site --diff'],
    options: () => [...reportOptions(), ...zipOptions(), ...sourceOptions(), ...sshOptions()],
    load: async () => (await import('../run/diff.js')).runDiff,
  });
}
