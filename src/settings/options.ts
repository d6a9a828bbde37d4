import type { Reporter } from '../model/context.js';
import { checked } from './flags.js';
import { objectOf } from './kinds.js';
import type { Table } from './setting.js';
import { PROVENANCE } from './table/release.js';
import { type SettingsFor, SHARED, VERBS, type Verb } from './verbs.js';

const { release } = VERBS.rollback;
const { all } = VERBS.prune;

/** A caller may pass one object to several functions, as one target of a manifest serves several commands. */
const TOLERATED: Table = { ...SHARED, ...PROVENANCE, release, all };

/** Checks a library call's options as a manifest's keys are checked. One that the verb has no use for is a warning. */
export function readOptions<V extends Verb>(
  verb: V,
  options: object,
  reporter: Pick<Reporter, 'warn'>,
): SettingsFor<V> {
  const table: Table = VERBS[verb];
  // As in a manifest, null counts as absent, except where a location would then fall back to another.
  const present = Object.entries(options).filter(
    ([key, value]) => value !== null || /^(to|(source)?state)$/i.test(key),
  );
  const given = Object.entries(checked(Object.fromEntries(present), objectOf({ ...TOLERATED, ...table })));
  const idle = given.flatMap(([key, value]) => (key in table || value === undefined ? [] : `\`${key}\``));
  if (idle.length > 0) {
    const hint = `Leave ${idle.length > 1 ? 'them' : 'it'} out of this call.`;
    reporter.warn({ message: `${verb} has no use for ${idle.join(', ')}.`, hint });
  }
  return Object.fromEntries(given.filter(([key]) => key in table)) as SettingsFor<V>;
}
