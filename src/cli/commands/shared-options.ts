import type { Option } from 'commander';
import { duration, flag, numeric, repeated } from '../define.js';

export interface WhatifFlags {
  whatif?: boolean;
  diff?: boolean;
  exitCode?: boolean;
  format?: 'text' | 'json' | 'markdown';
}

export const reportOptions = (): Option[] => [
  flag('--diff', 'add text diffs and old and new header values'),
  flag('--exit-code', 'exit 3 when there are changes'),
  flag('--format <format>', 'how to print the plan').choices(['text', 'json', 'markdown']),
];

export const whatifOptions = (): Option[] => [
  flag('--whatif', 'print the plan and write nothing'),
  flag('--dry-run', 'the same as --whatif').implies({ whatif: true }),
];

export const sourceOptions = (): Option[] => [
  repeated('--exclude <glob>', 'files that are not part of the site'),
  repeated('--include <glob>', 'publish files that look private, such as .env'),
  flag('--links <policy>', 'for symbolic links that leave the folder (default: skip)').choices([
    'skip',
    'follow',
    'error',
  ]),
];

export const lockOptions = (): Option[] => [
  duration('--lock-timeout <seconds>', 'how long to wait for another deploy (default: 300)'),
];

export const storeOptions = (): Option[] => [
  flag('--state <location>', 'keep .shipmark/ at another location'),
  numeric('--concurrency <n>', 'requests under way at once', { min: 1, max: 512 }),
  duration('--timeout <seconds>', 'silence after which a request is tried again (default: 15; 120 for ssh://)'),
];

export const keepOptions = (): Option[] => [
  numeric('--keep-releases <n>', 'earlier releases to keep, with their hashed files (default: 5)'),
  numeric('--keep-days <n>', 'days to keep them at least (default: 7)', { whole: false }),
];

export interface ReleaseFlags extends WhatifFlags {
  keepReleases?: number;
  keepDays?: number;
  commit?: string;
  message?: string;
  savePlan?: string;
  plan?: string;
}

/** For every command that makes a release. */
export const releaseOptions = (): Option[] => [
  ...whatifOptions(),
  ...reportOptions(),
  flag('--save-plan <file>', 'with --whatif, save the plan for --plan'),
  flag('--plan <file>', 'apply a saved plan, unless the source or the location has changed'),
  flag('--delete <which>', 'what to delete when the source lacks it (default: owned)').choices([
    'owned',
    'all',
    'none',
  ]),
  numeric('--max-delete <n>', 'the most files to delete (default: half of a site of over 20)'),
  flag('-m, --message <text>', 'a note kept with the release'),
  flag('--commit <id>', 'the commit to record (default: from CI or git)'),
  ...keepOptions(),
  ...lockOptions(),
  ...storeOptions(),
];
