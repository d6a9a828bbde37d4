import type { Command } from 'commander';

export function defineBuild(_program: Command): void {}
