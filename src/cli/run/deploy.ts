import { writeAssetMap } from '../../jobs/build.js';
import { planDeploy } from '../../jobs/deploy.js';
import { UsageError } from '../../problem.js';
import { parseLocation } from '../../stores/location.js';
import type { ReleaseFlags } from '../commands/shared-options.js';
import { describeFingerprinting } from '../report/fingerprint.js';
import type { Run } from '../session.js';
import { settingsFor } from '../settings.js';
import { type Planned, runRelease } from './release-flow.js';

export const runDeploy: Run<ReleaseFlags & { to?: string }> = async ([dir], flags, session) => {
  const settings = await settingsFor(flags, session);
  const from = dir ?? settings.source;
  if (from === undefined || settings.to === undefined) {
    throw new UsageError(from === undefined ? 'Name the folder to deploy.' : 'Name the destination with --to.', {
      hint: 'For example: shipmark deploy dist --to s3://bucket/site. Or write a manifest with `shipmark init`.',
    });
  }
  const [source, destination] = [parseLocation(from), parseLocation(settings.to)];
  const plan = async (asOf: number): Promise<Planned> => {
    const { pending, built } = await planDeploy(source, destination, { ...settings, asOf }, session);
    const { assetMap } = settings;
    return {
      pending,
      notes: [describeFingerprinting(built.summary, Boolean(flags.verbose))],
      json: { fingerprint: built.summary },
      afterwards: assetMap ? () => writeAssetMap(built, assetMap) : undefined,
    };
  };
  return runRelease(`Deploy ${source.label} to ${destination.label}`, plan, flags, session);
};
