import { matchGlobs, type PathTest } from '../../model/globs.js';
import type { Rule, SkippableAction, SkipRule } from './rules.js';

export type Skips = (path: string, action: SkippableAction) => boolean;

export function skipsOf(rules: readonly Rule[]): Skips {
  const tests = rules
    .filter((rule): rule is SkipRule => !('replace' in rule))
    .map((rule) => ({ only: rule.only, matches: below(rule.within, testOf(rule)) }));
  return (path, action) => tests.some(({ only, matches }) => (only?.includes(action) ?? true) && matches(path));
}

/** Tries a test on the paths in a folder, as if that were the top. */
export function below(folder: string | undefined, test: PathTest): PathTest {
  return folder ? (path) => path.startsWith(folder) && test(path.slice(folder.length)) : test;
}

function testOf(rule: SkipRule): PathTest {
  if ('skip' in rule) return matchGlobs(rule.skip);
  const pattern = new RegExp(rule.skipRegex);
  // As with a glob, what matches a folder covers all below it.
  return (path) => {
    for (let end = path.length; end > 0; end = path.lastIndexOf('/', end - 1)) {
      if (pattern.test(path.slice(0, end))) return true;
    }
    return false;
  };
}

/** A fingerprinted file is skipped by either of its names. */
export function isSkipped(
  skips: Skips | undefined,
  file: { path: string; source?: string },
  action: SkippableAction,
): boolean {
  return skips !== undefined && (skips(file.path, action) || (file.source !== undefined && skips(file.source, action)));
}
