import { planSync } from '../../jobs/sync.js';
import { parseLocation } from '../../stores/location.js';
import type { ReleaseFlags } from '../commands/shared-options.js';
import type { Run } from '../session.js';
import { settingsFor } from '../settings.js';
import { runRelease } from './release-flow.js';

export const runSync: Run<ReleaseFlags> = async ([from = '', to = ''], flags, session) => {
  const settings = await settingsFor(flags, session);
  const [source, destination] = [parseLocation(from), parseLocation(to)];
  const title = `Sync ${source.label} to ${destination.label}`;
  return runRelease(title, (asOf) => planSync(source, destination, { ...settings, asOf }, session), flags, session);
};
