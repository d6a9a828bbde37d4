import { planPrune } from '../../release/prune.js';
import { activeRules } from '../../rules/rules.js';
import { skipsOf } from '../../rules/skip.js';
import { count, someOf } from '../../wording.js';
import type { ReleaseFlags } from '../commands/shared-options.js';
import { atEachDestination } from './each-destination.js';
import { type Planned, runRelease } from './release-flow.js';

export const runPrune = atEachDestination<ReleaseFlags & { all?: boolean }>(async ({ location, settings }, session) => {
  const plan = async (): Promise<Planned> => {
    const pending = await planPrune(location, { ...settings, skips: skipsOf(activeRules(settings)) }, session);
    const pruned = pending.pruned.map(({ id }) => id);
    const notes = pruned.length > 0 ? [`${count(pruned.length, 'earlier release')} to remove: ${someOf(pruned)}.`] : [];
    return { pending, notes, json: { pruned } };
  };
  return runRelease(`Prune ${location.label}`, plan, settings, session);
});
