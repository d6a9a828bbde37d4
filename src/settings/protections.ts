// The settings that guard a location's files, history and CDN. They hold whoever writes there, and however it is named.
import type { Location, PlaceOf } from '../model/location.js';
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

/** Every target that can be worked out here. */
export const allTargets = (manifest: LoadedManifest): Target<Settings>[] =>
  [undefined, ...manifest.targets].flatMap((name) => unlessWrong(() => targetsOf(manifest.settings(name, {}))) ?? []);

/** What the targets inside a location spare. Until one has its state there, nothing else tells of it. */
export function skipsInside(manifest: LoadedManifest, parent: Location, placeOf: PlaceOf): SkipRule[] {
  const top = placeOf(parent);
  const inside = (name: string | undefined, needed: Table): Target<Settings>[] =>
    targetsOf(manifest.settings(name, needed)).filter(
      ({ location, pushed }) => !pushed && placeOf(location) !== top && placeOf(location).startsWith(top),
    );
  return [undefined, ...manifest.targets]
    .filter((name) => unlessWrong(() => inside(name, {}))?.length)
    .flatMap((name) => inside(name, { ...RULES, delete: SHARED.delete }))
    .flatMap(({ location, settings }) => {
      const undeleted: SkipRule[] = settings.delete === 'none' ? [{ skip: ['**'], only: ['delete'] }] : [];
      const within = placeOf(location).slice(top.length);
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

/** A link on a host, or another of its addresses, cannot be seen through from here. */
export function doubtOtherName(manifest: LoadedManifest, location: Location, placeOf: PlaceOf): Problem[] {
  if (location.kind !== 'ssh') return [];
  const all = allTargets(manifest).filter((target) => target.location.kind === 'ssh');
  if (all.some((target) => placeOf(target.location).startsWith(placeOf(location)))) return [];
  const sparing = all.filter(({ settings: { skip, rules, delete: policy }, pushed }) => {
    return !pushed && (policy === 'none' || [skip ?? [], rules ?? []].flat().length > 0);
  });
  const labels = [...new Set(sparing.map((target) => target.location.label))].join(', ');
  const message = `${location.label} is no location of the manifest, so what is skipped at ${labels} may not be spared there.`;
  return labels ? [{ message, hint: 'If it is the same folder by another name, write it as the manifest does.' }] : [];
}
