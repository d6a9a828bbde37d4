import picomatch from 'picomatch';

const OPTIONS = { dot: true, windows: false };

export type PathTest = (path: string) => boolean;

/**
 * Globs work as in .gitignore: one without a slash matches at any depth, one that matches a folder
 * covers all below it, and a later `!glob` takes paths out again. Backslashes are taken for slashes.
 */
export function matchGlobs(globs: string | readonly string[] = []): PathTest {
  const rules = (typeof globs === 'string' ? [globs] : globs).filter(Boolean).map(compile);
  if (rules.length === 0) return () => false;
  // A list that starts with an exception means "all but".
  const otherwise = rules[0]?.negated ?? false;
  return (path) => {
    const last = rules.findLast((rule) => rule.test(path));
    return last ? !last.negated : otherwise;
  };
}

/** The same test as a regular expression, for places that cannot run this code. Empty when it takes every path. */
export function globsSource(globs: string | readonly string[]): string {
  const rules = [globs].flat().filter(Boolean).map(expand);
  if (rules.length === 1 && !rules[0]?.negated && /^\*\*(\/\*\*?)?$/.test(rules[0]?.globs[0] ?? '')) return '';
  let source = rules[0]?.negated ? '' : '(?!)';
  for (const { negated, globs } of rules) {
    const any = globs.map((glob) => picomatch.makeRe(glob, OPTIONS).source).join('|');
    source = negated ? `(?!${any})${source}` : `(?:${any}|${source})`;
  }
  return `^${source}`;
}

function compile(written: string): { negated: boolean; test: PathTest } {
  const { negated, globs } = expand(written);
  const test = picomatch(globs, OPTIONS);
  return { negated, test: (path) => test(path.normalize('NFC')) };
}

function expand(written: string): { negated: boolean; globs: string[] } {
  const negated = written.startsWith('!') && !written.startsWith('!(');
  const slashed = (negated ? written.slice(1) : written).replaceAll('\\', '/').normalize('NFC');
  const bare = slashed.replace(/\/+$/, '');
  const glob = bare.includes('/') ? bare.replace(/^\.?\//, '') : `**/${bare}`;
  // `docs/*` means the files in docs, as it does in a shell, and not the folders' contents too.
  const globs =
    bare === '' || bare === '.' ? ['**'] : glob.endsWith('*') && bare.includes('/') ? [glob] : [glob, `${glob}/**`];
  return { negated, globs };
}
