// Commands that look after the releases at a location, or at each of a target's.
import { UsageError } from '../../model/problem.js';
import * as history from '../../operations/history.js';
import { settleSiteSettings } from '../../operations/service-settings.js';
import { verifySite } from '../../release/verify.js';
import { onlyOne, type Target } from '../../settings/target.js';
import { VERBS } from '../../settings/verbs.js';
import { type Call, command } from '../command.js';
import { atEach } from '../each-target.js';
import { DIFFS, PLANNING } from '../flags.js';
import { describeReleases, describeVerification } from '../formats/releases.js';
import { present } from '../present.js';

async function targetsOf<S extends object>(
  { args, given, flags, session, resolver }: Call<S, object>,
  kinds: 'sites' | 'sites and services',
): Promise<Target<S>[]> {
  // A zip is written whole and keeps no releases.
  const all = (await resolver()).targets(...args).filter(({ location }) => location.kind !== 'zip');
  if (all.length === 0)
    throw new UsageError('A zip keeps no releases.', { hint: 'Name the location that it was synced to.' });
  const targets = all.filter(({ pushed }) => kinds !== 'sites' || !pushed);
  if (targets.length === 0) {
    throw new UsageError('This command does not apply to a pushed service.', {
      hint: 'Each push checks and repairs its files, and deletes its old releases.',
    });
  }
  const isOneFleet = targets.every(({ fleet }) => fleet !== undefined && fleet === targets[0]?.fleet);
  if ('release' in given && !isOneFleet)
    onlyOne(targets, 'This target has several locations, and each has its own release IDs.');
  const asked = 'diff' in flags ? { ...given, diff: true } : given;
  return settleSiteSettings(
    targets.map((target) => ({ ...target, given: asked })),
    session.reporter,
  );
}

export const releases = command({
  examples: ['releases s3://my-bucket/site', 'releases --target production --json'],
  settings: VERBS.releases,
  run: async (call) =>
    atEach(await targetsOf(call, 'sites and services'), async (target) => {
      const found = await history.releases(target, call.session);
      return { json: { version: 1, releases: found }, text: describeReleases(found, target.location) };
    }),
});

export const rollback = command({
  examples: ['rollback s3://my-bucket/site --whatif', 'rollback --target production --release 20261220-101500-3f9a'],
  settings: VERBS.rollback,
  flags: { ...PLANNING, ...DIFFS },
  async run(call) {
    const targets = await targetsOf(call, 'sites and services');
    return present(call, (context) => history.rollbacks(targets, context));
  },
});

export const verify = command({
  examples: ['verify s3://my-bucket/site', 'verify --target production --url https://example.com'],
  settings: VERBS.verify,
  run: async (call) =>
    atEach(await targetsOf(call, 'sites'), async ({ location, settings }) => {
      const verification = await verifySite(location, settings, call.session);
      const where = `${location.label}${settings.url ? ` and ${settings.url}` : ''}`;
      const text = describeVerification(verification, where, call.flags.verbose);
      return { json: verification, text, status: verification.differences.length > 0 ? 3 : 0 };
    }),
});

export const prune = command({
  examples: ['prune s3://my-bucket/site --whatif', 'prune --target production --all'],
  settings: VERBS.prune,
  flags: { ...PLANNING, ...DIFFS },
  async run(call) {
    const targets = await targetsOf(call, 'sites');
    return present(call, (context) => targets.map((target) => history.prune(target, context)));
  },
});

export const unlock = command({
  examples: ['unlock s3://my-bucket/site'],
  settings: VERBS.unlock,
  flags: PLANNING,
  async run(call) {
    const targets = await targetsOf(call, 'sites and services');
    return present(call, (context) => targets.map((target) => history.unlock(target, context)));
  },
});
