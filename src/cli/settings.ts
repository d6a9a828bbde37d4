import { findManifest } from '../manifest/find.js';
import type { LoadedManifest } from '../manifest/load.js';
import { overlay, type Settings } from '../manifest/settings.js';
import { UsageError } from '../problem.js';
import type { ReleaseFlags } from './commands/shared-options.js';
import type { CommonFlags, Session } from './session.js';

export async function manifestFor(flags: CommonFlags, session: Session): Promise<LoadedManifest | undefined> {
  const file = flags.manifest ?? findManifest('.');
  if (file !== undefined) return (await import('../manifest/load.js')).loadManifest(file, session.env);
  if (flags.target === undefined) return undefined;
  throw new UsageError(`--target ${flags.target} needs a manifest, and there is none in this folder.`, {
    hint: 'Name one with --manifest, or write one with `shipmark init`.',
  });
}

/** The manifest's settings, if there is a manifest, with the flags laid over them. Flags are named as its keys are. */
export async function settingsFor<Flags extends CommonFlags>(
  flags: Flags,
  session: Session,
): Promise<Settings & Flags> {
  const manifest = await manifestFor(flags, session);
  return withFlags(manifest?.settings(flags.target) ?? {}, flags);
}

export function withFlags<Flags extends object>(settings: Settings, flags: Flags): Settings & Flags {
  const { keepReleases: releases, keepDays: days } = flags as ReleaseFlags;
  return overlay(overlay(settings, { keep: { releases, days } }), flags);
}
