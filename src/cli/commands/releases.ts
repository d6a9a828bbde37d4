import type { Command, Option } from 'commander';
import { define, flag, repeated } from '../define.js';
import { keepOptions, lockOptions, reportOptions, storeOptions, whatifOptions } from './shared-options.js';
import { sshOptions } from './ssh-options.js';

const connecting = (): Option[] => [...storeOptions(), ...sshOptions()];
const service = (): Option => flag('--name <name>', 'the service, for an ssh:// location that was pushed to');
const changing = (): Option[] => [...whatifOptions(), ...reportOptions(), ...keepOptions(), ...lockOptions()];

export function defineReleaseCommands(program: Command): void {
  define(program, {
    usage: 'releases [location]',
    summary: 'list the releases kept at a location',
    examples: ['releases s3://my-bucket/site', 'releases --target production --json'],
    options: () => [service(), ...connecting()],
    load: async () => (await import('../run/releases.js')).runReleases,
  });
  define(program, {
    usage: 'rollback [location]',
    summary: 'make an earlier release live again',
    examples: ['rollback s3://my-bucket/site --whatif', 'rollback --target production --release 20261220-101500-3f9a'],
    options: () => [
      flag('--release <id>', 'the release to restore (default: the one before the live one)'),
      flag('-m, --message <text>', 'a note kept with the release; not for a service'),
      repeated('--skip <glob>', 'files to leave as they are; not for a service'),
      ...changing(),
      service(),
      ...connecting(),
    ],
    load: async () => (await import('../run/rollback.js')).runRollback,
  });
  define(program, {
    usage: 'verify [location]',
    summary: 'check a location against its live release; exits 3 on a difference',
    examples: ['verify s3://my-bucket/site', 'verify --target production --url https://example.com'],
    options: () => [flag('--url <address>', 'also check the public site, as a visitor gets it'), ...connecting()],
    load: async () => (await import('../run/verify.js')).runVerify,
  });
  define(program, {
    usage: 'prune [location]',
    summary: 'delete retired files and earlier releases that are past the keep limits',
    examples: ['prune s3://my-bucket/site --whatif', 'prune --target production --all'],
    options: () => [flag('--all', 'remove every trace of earlier releases, now'), ...changing(), ...connecting()],
    load: async () => (await import('../run/prune.js')).runPrune,
  });
  define(program, {
    usage: 'unlock [location]',
    summary: 'break the lock that another run holds',
    examples: ['unlock s3://my-bucket/site'],
    options: () => [...whatifOptions(), service(), ...connecting()],
    load: async () => (await import('../run/unlock.js')).runUnlock,
  });
}
