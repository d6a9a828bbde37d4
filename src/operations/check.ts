import { checkSite } from '../check/check.js';
import type { CheckResult } from '../check/result.js';
import { type Context, quietly } from '../model/context.js';
import { applyHeaderRules } from '../model/header-rules.js';
import { asFolder } from '../model/location.js';
import type { Snapshot } from '../model/snapshot.js';
import { withRoutes } from '../routes/snapshot.js';
import type { SettingsFor } from '../settings/verbs.js';
import { readPlainFolder } from '../source/folder.js';
import { parseLocation } from '../stores/parse-location.js';
import { buildSite } from './build.js';
import { routeOptions } from './transfer/routing.js';

/** Loads a folder in a browser as it is and as built. Writes nothing. */
export async function check(from: string, options: SettingsFor<'check'>, context: Context): Promise<CheckResult> {
  const hint = 'Name the folder that you deploy. `shipmark verify` looks at a location.';
  const folder = asFolder(parseLocation(from), 'check works on a folder', hint);
  const { snapshot: built } = await buildSite(folder, options, context);
  // The first build has said all that there is to say about the site.
  const quiet = quietly(context);
  const plain = applyHeaderRules(await readPlainFolder(folder, options, quiet), options.headers);
  const source = await withRoutes(plain, routeOptions(options), quiet.reporter);
  const rebuild = async (more: string[]): Promise<Snapshot> => {
    const keepNames = [...(options.keepNames ?? []), ...more];
    return (
      await buildSite(folder, { ...options, keepNames, budgets: undefined, strict: false, precompress: false }, quiet)
    ).snapshot;
  };
  return checkSite({ source, built, rebuild }, options, context);
}
