import type { Context } from '../model/context.js';
import { INDEX_PATH } from '../model/file-list.js';
import { ShipmarkError, UsageError } from '../model/problem.js';
import { planRemoval, removeSite as remove } from '../release/remove-site.js';
import { withSite } from '../release/state/site.js';
import type { Target } from '../settings/target.js';
import type { SettingsFor } from '../settings/verbs.js';
import { count } from '../text/wording.js';
import { activeRules } from '../transform/rules/rules.js';
import { skipsOf } from '../transform/rules/skip.js';
import { type Operation, operationAt, type Planned } from './operation.js';

/** Takes a released site and its state away, and leaves all that is not shipmark's. */
export function removeSite({ location, settings }: Target<SettingsFor<'remove'>>, context: Context): Operation {
  if (location.kind === 'zip') throw new UsageError('A zip is no released site.', { hint: 'Delete the file.' });
  const options = { ...settings, skips: skipsOf(activeRules(settings)) };
  const plan = async (): Promise<Planned> => {
    const { plan, displaced } = await withSite(location, settings, context, (site) =>
      planRemoval(site, options, context),
    );
    if (!plan.state?.some(({ path }) => path !== INDEX_PATH)) {
      throw new ShipmarkError(`Nothing has been released to ${location.label}.`, {
        hint: 'Check the location and its `state`.',
      });
    }
    if (displaced > 0) {
      context.reporter.warn({
        message: `Releases replaced ${count(displaced, 'file')} that shipmark had not put there, and the copies go with the state.`,
        hint: 'To have those files back, roll back to the release that has them first.',
      });
    }
    return {
      plan,
      differs: true,
      async apply() {
        const done = await withSite(location, settings, context, (site) => remove(site, options, context));
        const others = done.totals.unchanged > 0 ? ` It left ${count(done.totals.unchanged, 'other file')} there.` : '';
        return { plan: done, summary: `Removed the site from ${location.label}.${others}` };
      },
    };
  };
  return operationAt(location, 'Remove the site at', plan);
}
