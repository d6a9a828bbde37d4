import type { Reporter } from '../model/context.js';
import type { Location } from '../model/location.js';

const ABOUT_RELEASES = ['keep', 'purge', 'state', 'lockTimeout', 'newerOnly', 'message', 'commit'];

/** `given` is what was said for this run. What a manifest hands down may well be meant for its other targets. */
export function warnOfIdleInPackage(
  to: Location,
  settings: { package?: boolean },
  given: object,
  reporter: Pick<Reporter, 'warn'>,
): void {
  if (to.kind !== 'zip' && !settings.package) return;
  const idle = Object.entries(given)
    .filter(([key, value]) => ABOUT_RELEASES.includes(key) && value !== undefined)
    .map(([key]) => `\`${key}\``);
  if (idle.length === 0) return;
  reporter.warn({
    message: `${to.label} is a package, which is written whole and keeps no releases. It has no use for ${idle.join(', ')}.`,
    hint: 'Give that to the sync that releases the package.',
  });
}
