import type { Rule } from './rules.js';
import { skipsOf } from './skip.js';

/**
 * Globs for the files that rules keep from being written. They must not be hashed: pages are to load the copy that the
 * destination has, under its own name. `listPaths` is only asked when a rule cannot be said as plain globs.
 */
export function unwrittenGlobs(rules: readonly Rule[], listPaths: () => string[]): string[] {
  const writing = rules.filter((rule) => !('replace' in rule) && (rule.only?.some((it) => it !== 'delete') ?? true));
  const globsOf = (rule: Rule): string[] =>
    'skip' in rule && !rule.within && !rule.skip.some((glob) => glob.startsWith('!')) ? rule.skip : [];
  const others = writing.filter((rule) => globsOf(rule).length === 0);
  const skips = skipsOf(others);
  const paths = others.length > 0 ? listPaths().filter((path) => skips(path, 'add') || skips(path, 'update')) : [];
  // Globs here have no escapes, so a special character is matched as any character.
  return [...writing.flatMap(globsOf), ...paths.map((path) => `/${path.replace(/[*[\]{}()!+@|"]/g, '?')}`)];
}
