// The settings that guard a location's files, history and CDN. They hold whoever writes there, and however it is named.
import { identityOf, type Location } from '../model/location.js';
import type { Problem } from '../model/problem.js';
import { activeRules, type SkipRule } from '../transform/rules/rules.js';
import { overlay, type Settings } from './layers.js';
import type { LoadedManifest } from './manifest/load.js';
import type { Table } from './setting.js';
import { RULES } from './table/transform.js';
import { type Target, targetsOf, unlessWrong } from './target.js';
import { SHARED } from './verbs.js';

const KEYS = ['state', 'purge', 'keep', 'maxDelete', 'acl', 'encryption', 'kmsKey'] as const;

const pick = <T extends object>(from: T, keys: readonly (keyof T)[]): Partial<T> =>
  Object.fromEntries(keys.map((key) => [key, from[key]])) as Partial<T>;

/** The keys that protections are read from. */
export const PROTECTING = pick(SHARED, [...KEYS, 'skip', 'rules']) as Table;

/** Without their names, so that no flag or rule of another target switches them off. */
const skipRulesOf = (settings: Settings): SkipRule[] =>
  activeRules(settings).flatMap((rule) => ('replace' in rule ? [] : { ...rule, name: undefined, enabled: true }));

const sparedBy = (settings: Settings): Settings => ({
  rules: skipRulesOf(settings),
  delete: settings.delete === 'none' ? 'none' : undefined,
});

export const protectionsOf = (settings: Settings): Settings => ({ ...pick(settings, KEYS), ...sparedBy(settings) });

/** The first of several targets at one location, which also spares what any of the others does. */
export function guardedByAll([first, ...others]: readonly Target<Settings>[]): Target<Settings> | undefined {
  const spared = others.map(({ settings }) => sparedBy(settings));
  return first && { ...first, settings: spared.reduce<Settings>(overlay, first.settings) };
}

/** What the targets inside a location spare. Until one has its state there, nothing else tells of it. */
export function skipsInside(manifest: LoadedManifest, parent: Location): SkipRule[] {
  const top = identityOf(parent);
  const inside = (name: string | undefined, needed: Table): Target<Settings>[] =>
    targetsOf(manifest.settings(name, needed)).filter(
      ({ location, pushed }) => !pushed && identityOf(location) !== top && identityOf(location).startsWith(top),
    );
  return [undefined, ...manifest.targets]
    .filter((name) => unlessWrong(() => inside(name, {}))?.length)
    .flatMap((name) => inside(name, { ...RULES, delete: SHARED.delete }))
    .flatMap(({ location, settings }) => {
      const undeleted: SkipRule[] = settings.delete === 'none' ? [{ skip: ['**'], only: ['delete'] }] : [];
      const within = identityOf(location).slice(top.length);
      return [...skipRulesOf(settings), ...undeleted].map((rule) => ({ ...rule, within }));
    });
}

/** A target whose `to` needs a variable that is not set may be anywhere, and its skips cannot hold. */
export function doubtUnplaced(manifest: LoadedManifest, { label }: Location): Problem[] {
  const spares = (name: string): boolean => ['skip', 'rules', 'delete'].some((key) => manifest.writes?.(name, key));
  return manifest.targets
    .filter((name) => spares(name) && !unlessWrong(() => manifest.settings(name, {})))
    .map((name) => ({
      message: `A variable in the location of the target ${name} is not set, so what it skips is not spared at ${label}.`,
      hint: 'If that target lies there, set the variable.',
    }));
}
