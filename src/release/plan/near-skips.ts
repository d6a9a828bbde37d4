import { matchGlobs, type PathTest } from '../../model/globs.js';
import { ShipmarkError } from '../../model/problem.js';
import { isTypo } from '../../text/suggestion.js';
import { someOf } from '../../text/wording.js';
import type { Rule, SkipRule } from '../../transform/rules/rules.js';
import { below, skipsOf } from '../../transform/rules/skip.js';

export interface Loss {
  path: string;
  action: 'update' | 'delete';
}

/** One glob or pattern of a skip rule, and the other things that its author may have meant. */
interface Reading {
  written: string;
  exact: PathTest;
  /** Differs only in what people and some disks do not tell apart. */
  respelt: PathTest;
  /** Bolder guesses, which count only while it matches nothing as written. */
  guessed: PathTest;
}

const loosely = (text: string): string => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
const WILDCARD = /[*?[\]{}()]/;

/** Stops a run in which a skip only just misses a file that is about to be overwritten or deleted. */
export function refuseNearSkips(rules: readonly Rule[], losses: readonly Loss[], known: () => string[]): void {
  const skipRules = rules.filter((rule): rule is SkipRule => !('replace' in rule));
  if (skipRules.length === 0 || losses.length === 0) return;
  const exceptions = skipRules.flatMap((rule) => ('skip' in rule ? [rule.skip].flat() : [])).filter(isException);
  const meant = matchGlobs(exceptions.map((glob) => glob.slice(1)));
  for (const rule of skipRules) {
    const isMeant = (path: string): boolean => meant(path) || below(rule.within, meant)(path);
    const atRisk = losses.filter(({ path, action }) => (rule.only?.includes(action) ?? true) && !isMeant(path));
    for (const { written, exact, respelt, guessed } of atRisk.length > 0 ? readingsWithin(rule, known) : []) {
      let near = atRisk.filter(({ path }) => respelt(path) && !exact(path));
      if (near.length === 0 && !known().some(exact)) near = atRisk.filter(({ path }) => guessed(path));
      if (near[0]) throw nearMiss(written, near[0].path, near);
    }
  }
}

const isException = (glob: string): boolean => glob.startsWith('!') && !glob.startsWith('!(');

function nearMiss(written: string, example: string, near: readonly Loss[]): ShipmarkError {
  const fates = new Set(near.map(({ action }) => (action === 'delete' ? 'delete' : 'overwrite')));
  const names = someOf(near.map(({ path }) => path));
  return new ShipmarkError(
    `The skip "${written}" nearly matches what this would ${[...fates].join(' or ')}: ${names}.`,
    {
      hint: `Nothing was changed. Spell the skip as the location does, from its top and in the same letter case. If the loss is meant, say so after it with an exception, such as --skip '!${example}'.`,
    },
  );
}

function readingsWithin(rule: SkipRule, known: () => string[]): Reading[] {
  const { within = '' } = rule;
  const inside = (): string[] => known().flatMap((path) => (path.startsWith(within) ? path.slice(within.length) : []));
  return readingsOf(rule, inside).map(({ written, exact, respelt, guessed }) => ({
    written,
    exact: below(within, exact),
    respelt: below(within, respelt),
    guessed: below(within, guessed),
  }));
}

function readingsOf(rule: SkipRule, known: () => string[]): Reading[] {
  if ('skip' in rule)
    return [rule.skip].flat().flatMap((glob) => (glob === '' || isException(glob) ? [] : readGlob(glob, known)));
  const skips = skipsOf([{ skipRegex: rule.skipRegex }]);
  const caseless = new RegExp(rule.skipRegex, 'i');
  const matches = (spell: (name: string) => string[]): PathTest => {
    return (path) => foldersAndSelf(path).some((name) => spell(name).some((form) => caseless.test(form)));
  };
  return [
    {
      written: rule.skipRegex,
      exact: (path) => skips(path, 'delete'),
      respelt: matches((name) => [name.normalize('NFC'), name.normalize('NFD')]),
      // Web Deploy's patterns are written for absolute Windows paths.
      guessed: matches((name) => [`/${name}`, `\\${name.replaceAll('/', '\\')}`]),
    },
  ];
}

function foldersAndSelf(path: string): string[] {
  return path.split('/').map((_, index, names) => names.slice(0, index + 1).join('/'));
}

function readGlob(glob: string, known: () => string[]): Reading {
  const loose = loosely(glob).replaceAll('\\', '/');
  const respelt = matchGlobs(loose);
  // A list in one argument, or quotes that the shell did not take off.
  const items = loose.split(/[,;|\s]+(?![^{(]*[})])/).map((item) => item.replace(/^['"^]+|['"$]+$/g, ''));
  const bare = loose.trim().replace(/^['"]|['"]$/g, '');
  const meanings = [bare, ...items].filter((item) => /[^*/.]/.test(item) && !isException(item));
  let guessed: PathTest | undefined;
  const names = bare.split('/').filter((name) => name !== '' && !WILDCARD.test(name));
  const corrected = (path: string): string =>
    path
      .split('/')
      .map((name) => names.find((typed) => isTypo(typed, name)) ?? name)
      .join('/');
  return {
    written: glob,
    exact: matchGlobs(glob),
    respelt: (path) => respelt(loosely(path)),
    guessed(path) {
      guessed ??= matchGlobs(meanings.flatMap((meaning) => widened(meaning, known())));
      return guessed(corrected(loosely(path)));
    },
  };
}

/** `.log` for `*.log`, `uploads/*` for all below that folder, and a path that starts above the location, as `dist/config.json` does. */
function widened(glob: string, known: readonly string[]): string[] {
  if (/^\.\w+$/.test(glob)) return [glob, `*${glob}`];
  const whole = glob.replace(/\/\*(\.\*)?$/, '').replace(/\/\.\*$/, '');
  const names = whole.replace(/\/+$/, '').split('/');
  const top = `${names.find((name) => name !== '' && name !== '.')}/`;
  if (known.some((path) => loosely(path).startsWith(top))) return [glob, whole];
  const tails = names.flatMap((name, index) =>
    index > 0 && name !== '' && !WILDCARD.test(name) ? `/${names.slice(index).join('/')}` : [],
  );
  // Every folder has an index page, so the one at the top is no near miss of another.
  return [glob, whole, ...tails.filter((tail) => !/^\/index\.\w+$/.test(tail))];
}
