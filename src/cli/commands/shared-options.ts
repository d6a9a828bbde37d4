import type { Option } from 'commander';
import { duration, flag, repeated } from '../define.js';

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
