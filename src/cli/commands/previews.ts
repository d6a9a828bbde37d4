// Commands for previews, and for taking a site away.
import { UsageError } from '../../model/problem.js';
import type { Operation, RunContext } from '../../operations/operation.js';
import * as operations from '../../operations/previews.js';
import { removeSite } from '../../operations/remove-site.js';
import { previewed } from '../../settings/previews.js';
import { type SettingsFor, VERBS } from '../../settings/verbs.js';
import { type Call, command } from '../command.js';
import { describePreviews } from '../formats/releases.js';

export const previews = command({
  examples: ['previews', 'previews --target production --json'],
  settings: VERBS.previews,
  async run({ resolver, session }) {
    const found = await operations.previews(previewed(await resolver()), session);
    return { json: { version: 1, previews: found }, text: describePreviews(found) };
  },
});

/** What `remove --preview` and `remove --site` do. A whole site goes only when it is named. */
export async function siteRemovals(
  call: Call<SettingsFor<'remove'>, object>,
  context: RunContext,
): Promise<Operation[]> {
  const [resolver, [named]] = [await call.resolver(), call.args];
  if (call.given.preview !== undefined) {
    const settings = previewed(named === undefined ? resolver : resolver.choosing(named));
    return [operations.removePreview(call.given.preview, settings, context)];
  }
  if (named === undefined && resolver.chosen === undefined) {
    throw resolver.missing(
      'Name the location or the target whose site is to go.',
      'For example: shipmark remove s3://bucket/old --site',
    );
  }
  const sites = resolver.targets(named).filter(({ pushed }) => !pushed);
  if (sites.length === 0) throw new UsageError('This target only pushes services.', { hint: 'Leave out --site.' });
  return sites.map((target) => removeSite(target, context));
}
