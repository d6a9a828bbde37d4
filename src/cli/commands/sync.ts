import type { Command } from 'commander';
import { define } from '../define.js';
import { releaseOptions, reportOptions, sourceOptions } from './shared-options.js';
import { sshOptions } from './ssh-options.js';

export function defineSyncCommands(program: Command): void {
  define(program, {
    usage: 'sync <from> <to>',
    summary: 'release files as they are, from any location to any other',
    examples: ['sync s3://staging/site s3://production/site --whatif', 'sync media azure://files/media'],
    options: [...releaseOptions(), ...sourceOptions(), ...sshOptions()],
    load: async () => (await import('../run/sync.js')).runSync,
  });
  define(program, {
    usage: 'diff <a> <b>',
    summary: 'compare two locations',
    examples: ['diff s3://staging/site s3://production/site --diff'],
    options: [...reportOptions(), ...sourceOptions(), ...sshOptions()],
    load: async () => (await import('../run/diff.js')).runDiff,
  });
}
