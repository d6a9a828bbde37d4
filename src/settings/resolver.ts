import { existsSync } from 'node:fs';
import type { Context } from '../model/context.js';
import { identityOf, type Location, type PlaceOf } from '../model/location.js';
import { errorMessage, UsageError } from '../model/problem.js';
import { parseLocation } from '../stores/parse-location.js';
import { placesFor } from '../stores/place.js';
import { isTypo } from '../text/suggestion.js';
import { checkRuleNames, type RuleOptions } from '../transform/rules/rules.js';
import { carriedOver, overlay, type Settings } from './layers.js';
import { findManifest, manifestAbove, openManifest } from './manifest/find.js';
import type { LoadedManifest } from './manifest/load.js';
import {
  allTargets,
  doubtOtherName,
  doubtUnplaced,
  guardedByAll,
  PROTECTING,
  protectionsOf,
  skipsInside,
} from './protections.js';
import type { Table } from './setting.js';
import { RULES } from './table/transform.js';
import { asFleet, isSame, named, onlyOne, type Target, targetsOf, unlessWrong } from './target.js';
import { STEPS, TARGET, VERBS } from './verbs.js';

/** Which manifest to use, and which of its targets. */
export interface Choice {
  manifest?: string;
  target?: string;
}

/** Turns what a user named, a target or a location, into locations with all their settings. Flags win over all. */
export class Resolver<S extends object> {
  private constructor(
    private readonly manifest: LoadedManifest | undefined,
    /** A manifest in a folder above, when the working folder has none. It lends only its protections. */
    private readonly above: LoadedManifest | undefined,
    readonly chosen: string | undefined,
    readonly given: S,
    /** The settings that the command takes. */
    readonly table: Table,
    private readonly context: Context,
    private readonly placeOf: PlaceOf = identityOf,
  ) {}

  static async open<S extends object>(given: S, table: Table, context: Context, choice: Choice): Promise<Resolver<S>> {
    const file = choice.manifest ?? findManifest('.');
    const manifest = file === undefined ? undefined : await openManifest(file, context.env);
    for (const warning of manifest?.warnings ?? []) context.reporter.warn(warning);
    const other = manifest ? undefined : manifestAbove();
    // It is not this command's manifest, so a mistake in it must not stop the command.
    const unread = (error: unknown): undefined => {
      context.reporter.warn({ message: `The protections in ${other} do not hold here. ${errorMessage(error)}` });
    };
    const above = other === undefined ? undefined : await openManifest(other, context.env).catch(unread);
    const protecting = manifest ?? above;
    const known = protecting ? allTargets(protecting).map(({ location }) => location) : [];
    const placeOf = await placesFor(known, context.env);
    const resolver = new Resolver(manifest, above, choice.target, given, table, context, placeOf);
    if (manifest || choice.target === undefined) return resolver;
    throw resolver.missing(`--target ${choice.target} needs a manifest, and there is none in this folder.`);
  }

  /** Reads no manifest. Parameters' values then rank as a manifest's do, below the environment's. */
  static alone<S extends object>(settings: S, table: Table, context: Context): Resolver<S> {
    const { set, params, ...given } = settings as Settings;
    const manifest = { file: '', targets: [], settings: () => ({ set, params }) };
    return new Resolver(manifest, undefined, undefined, given as S, table, context);
  }

  /** The same, as if --target had named this one. */
  choosing(name: string): Resolver<S> {
    return new Resolver(this.manifest, this.above, name, this.given, this.table, this.context, this.placeOf);
  }

  /** The names of the manifest's targets. */
  get names(): readonly string[] {
    return this.manifest?.targets ?? [];
  }

  /** The top level of the manifest with a target laid over it, and no flags. */
  written(name = this.chosen, needed = this.needed): Settings {
    return this.manifest?.settings(name, needed) ?? {};
  }

  /** Whether a target or one of its steps has this key itself. */
  writes(name: string, key: string): boolean {
    return this.manifest?.writes?.(name, key) ?? false;
  }

  /** The target that is meant when none is named: the only one, unless the top level has a destination itself. */
  get implied(): string | undefined {
    if (this.chosen !== undefined || this.names.length !== 1) return this.chosen;
    const { to, steps } = this.written();
    return (to ?? steps) ? undefined : this.names[0];
  }

  /** Lays the flags over some settings. `table` is theirs, where it is not the command's own. */
  withGiven<T extends object>(settings: T, table = this.table): T & S {
    const { set, params, ...rest } = carriedOver<Settings>(this.given, this.table, table);
    // Values from flags are kept apart, because the environment ranks between them and the manifest's.
    return overlay(settings, { ...rest, overrides: (set ?? params) && { set, params } }) as unknown as T & S;
  }

  /** Every location that a name stands for, or the hosts that several do. Without a name, the chosen target's. */
  targets(name?: string, ...more: string[]): Target<Settings & S>[] {
    if (more.length > 0) return asFleet([name, ...more].map((host) => this.target(host)));
    return this.find(name).map((target) => {
      const settings = target.pushed ? carriedOver(target.settings, STEPS.push, this.table) : target.settings;
      return { ...target, settings: this.withGiven(this.sparingInside(target.location, settings)), given: this.given };
    });
  }

  target(name?: string): Target<Settings & S> {
    return onlyOne(
      this.targets(name),
      `The target ${name ?? this.chosen ?? 'of this manifest'} has several locations.`,
    );
  }

  /** A location to read. `--target` speaks of the destination, and a `state` only of a location that keeps releases there. */
  source(name: string): Target<Settings & S> {
    const [only, ...more] = this.names.includes(name) ? targetsOf(this.written(name, READING)) : [];
    if (more.length > 0) return this.choosing(name).target();
    const location = only?.location ?? parseLocation(name);
    const owner = only ?? this.ownersIn(this.manifest, location, READING)[0];
    const [alike] = owner ? [] : this.ownersIn(this.manifest, location, {}, this.placeOf);
    if (alike?.settings.state !== undefined && !('sourceState' in this.given)) {
      const message = `${name} seems to be ${alike.location.label}. Without that one's state, all its files are read as they are.`;
      this.context.reporter.warn({ message, hint: 'To read its live release, write it as the manifest does.' });
    }
    const settings = owner?.settings ?? { ...this.written(this.chosen, READING), state: undefined };
    const isPackage = location.kind === 'zip' || owner?.settings.package;
    return { location, settings: { ...this.withGiven(settings), state: isPackage ? undefined : settings.state } };
  }

  /** As `targets`, before the flags are laid over them. */
  find(name?: string): Target<Settings>[] {
    if (name !== undefined && !this.isTargetName(name)) return [this.at(this.locate(name))];
    const found = targetsOf(this.written(name ?? this.implied));
    if (found.length > 0) return named(found, (this.given as { name?: string }).name);
    throw this.missing('Name a location or a target.', 'For example: s3://my-bucket/site');
  }

  /** A location that is no target's name. A slip in one would otherwise be released to a new folder, and called live. */
  locate(text: string): Location {
    const [location, manifest] = [parseLocation(text), this.manifest ?? this.above];
    const meant = /^[\w-]+$/.test(text) && manifest?.targets.find((name) => resembles(text, name));
    if (!meant || existsSync(text) || this.ownersIn(manifest, location, {}).length > 0) return location;
    const instead = this.above ? `${meant}, with --manifest ${this.above.file}` : meant;
    throw new UsageError(`There is no target or folder "${text}".`, {
      hint: `Did you mean the target ${instead}? For a new folder, write ./${text}`,
    });
  }

  /** The protections that some target other than the chosen one gives to a location. */
  protections(location: Location): Settings {
    const owner = guardedByAll(this.ownersIn(this.manifest ?? this.above, location, PROTECTING, this.placeOf));
    if (!owner) return {};
    if (this.above)
      this.context.reporter.note(`${location.label} keeps the protections that ${this.above.file} gives it.`);
    const { state, ...lent } = protectionsOf(owner.settings);
    if (state === undefined || isSame(owner.location, location)) return { ...lent, state };
    // A state is bound to one name of its location. Another name would be refused by it, or take it from the target.
    if (!('state' in this.table) || 'state' in this.given || this.written().state === state) return lent;
    throw new UsageError(`${location.label} seems to be ${owner.location.label}, which has its state at ${state}.`, {
      hint: 'Write it as the manifest does. If it is another folder, write both paths without /~/.',
    });
  }

  /** Adds the skips of the targets that lie inside a location. */
  sparingInside<T extends object>(location: Location, settings: T): T {
    const manifest = this.manifest ?? this.above;
    if (!manifest) return settings;
    if ((this.withGiven(settings) as Settings).delete === 'all') {
      const doubts = [...doubtUnplaced(manifest, location), ...doubtOtherName(manifest, location, this.placeOf)];
      for (const doubt of doubts) this.context.reporter.warn(doubt);
    }
    const rules = skipsInside(manifest, location, this.placeOf);
    return rules.length > 0 ? overlay(settings, { rules }) : settings;
  }

  /** A name that was given must be that of a rule in `all`. One that a step inherits may be for any other step. */
  checkRuleNames(all: readonly RuleOptions[]): void {
    const { enableRule, disableRule }: RuleOptions = this.given;
    checkRuleNames([{ rules: all.flatMap(({ rules = [] }) => rules), enableRule, disableRule }]);
    if (!('rules' in this.table)) return;
    // A target that lacks a variable may have any rule.
    const read = unlessWrong(() => [undefined, ...this.names].map((name) => this.written(name, RULES)));
    const layers = read?.flatMap((it) => [it, ...(it.steps ?? [])] as RuleOptions[]);
    if (layers) checkRuleNames([...all, ...layers.map(({ rules }) => ({ rules }))]);
  }

  /** For something that a manifest could have said. */
  missing(message: string, example = 'Name one with --manifest.'): UsageError {
    const above = this.manifest ? undefined : manifestAbove();
    let hint = this.manifest ? example : `${example}\n  \`shipmark init\` writes a manifest.`;
    if (this.names.length > 0 && this.chosen === undefined)
      hint = `The manifest's targets are ${this.names.join(', ')}.`;
    if (above) hint = `There is a manifest above this folder: add --manifest ${above}`;
    return new UsageError(message, { hint });
  }

  /** The keys whose variables must be set. `deploy` may run any step, and only a preview needs `previews`. */
  private get needed(): Table {
    const own = this.table === VERBS.deploy ? Object.assign({}, ...Object.values(STEPS)) : this.table;
    const { previews, ...needed }: Table = { ...own, source: TARGET.source, push: STEPS.push.push };
    return previews && ('preview' in this.given || this.table === VERBS.previews) ? { ...needed, previews } : needed;
  }

  private isTargetName(name: string): boolean {
    if (!this.names.includes(name)) return false;
    if (this.chosen === undefined || this.chosen === name) return true;
    if (existsSync(name)) return false;
    throw new UsageError(`Both ${name} and ${this.chosen} are targets.`, { hint: `Name one. A folder is ./${name}.` });
  }

  /** A location that the manifest has gets its settings, however it is named. */
  private at(location: Location): Target<Settings> {
    const settings = this.written();
    // A lone destination that makes no sense on this machine, such as a drive, is just what is being overridden.
    const written = settings.steps ? targetsOf(settings) : unlessWrong(() => targetsOf(settings));
    const own = written?.find((target) => isSame(target.location, location));
    if (own) return { ...own, location };
    const owners = this.chosen === undefined ? this.ownersIn(this.manifest, location, this.needed) : [];
    const { reporter } = this.context;
    if (owners.length > 1)
      reporter.note(`Several targets have ${location.label}, so the skips of all hold. --target chooses one.`);
    const alike = owners.length > 0 ? this.ownersIn(this.manifest, location, {}, this.placeOf) : [];
    const owner = guardedByAll([...owners, ...alike.filter((other) => !isSame(other.location, location))]);
    if (owner) return { ...owner, location };
    return { location, settings: { ...overlay(settings, this.protections(location)), previews: undefined } };
  }

  /** The top level if it has this location, or else each target that has it. The first is read with `needed`. */
  private ownersIn(
    manifest: LoadedManifest | undefined,
    location: Location,
    needed: Table,
    placeOf = identityOf,
  ): Target<Settings>[] {
    const within = (name: string | undefined, keys: Table): Target<Settings> | undefined =>
      manifest &&
      targetsOf(manifest.settings(name, keys)).find((target) => placeOf(target.location) === placeOf(location));
    // A target whose destination cannot be worked out here is not the one that is meant.
    const has = (name?: string): boolean => Boolean(unlessWrong(() => within(name, {})));
    const names = has() ? [undefined] : (manifest?.targets.filter(has) ?? []);
    return names.flatMap((name, index) => within(name, index === 0 ? needed : {}) ?? []);
  }
}

/** In another letter case, with a slip of a finger, or cut short as `prod` is. */
function resembles(typed: string, name: string): boolean {
  const [a, b] = [typed.toLowerCase(), name.toLowerCase()];
  return isTypo(a, b, 4) || (a.length >= 4 && b.startsWith(a) && /^[a-z]+$/.test(b));
}

const READING: Table = { ...VERBS.diff, state: TARGET.state };
