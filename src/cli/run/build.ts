import path from 'node:path';
import { type BuildOptions, buildSite, writeAssetMap } from '../../jobs/build.js';
import { applyFolder, checkOutputFolder, planFolder } from '../../package/folder.js';
import { ShipmarkError, UsageError } from '../../problem.js';
import { type LocalLocation, parseLocation } from '../../stores/location.js';
import type { WhatifFlags } from '../commands/shared-options.js';
import { describeFingerprinting, describeFolderPlan } from '../report/fingerprint.js';
import type { Run } from '../session.js';
import { settingsFor } from '../settings.js';
import { printable } from '../terminal.js';

interface BuildFlags extends BuildOptions, WhatifFlags {
  out?: string;
}

export const runBuild: Run<BuildFlags> = async ([dir], flags, session) => {
  const settings = await settingsFor(flags, session);
  const source = folder(dir ?? settings.source, 'Name the folder to build.');
  const out = folder(flags.out, 'Name the output folder with --out.');
  checkOutputFolder(out, source);

  const built = await buildSite(source, settings, session);
  if (built.snapshot.files.size === 0) {
    throw new ShipmarkError(`${source.label} holds no files to build.`, { hint: 'Generate the site first.' });
  }
  const { assetMap } = settings;
  if (assetMap && built.snapshot.files.has(path.relative(out.path, assetMap).replaceAll(path.sep, '/'))) {
    throw new UsageError(`The asset map ${assetMap} would replace a file of the site.`, { hint: 'Rename it.' });
  }
  const plan = await planFolder(built.snapshot, out, session);
  if (!flags.whatif) {
    await applyFolder(plan, session);
    if (assetMap) await writeAssetMap(built, assetMap);
  }
  const lines = [describeFingerprinting(built.summary, Boolean(flags.verbose)), describeFolderPlan(plan, flags)];
  if (assetMap) lines.push(`${flags.whatif ? 'Would write' : 'Wrote'} the asset map ${assetMap}.`);
  return {
    json: { version: 1, changes: plan.changes, totals: plan.totals, fingerprint: built.summary },
    text: printable(lines.join('\n')),
    status: flags.whatif && flags.exitCode && plan.changes.length > 0 ? 3 : 0,
  };
};

function folder(written: string | undefined, missing: string): LocalLocation {
  if (written === undefined) throw new UsageError(missing, { hint: 'For example: shipmark build dist --out public' });
  const location = parseLocation(written);
  if (location.kind === 'folder') return location;
  throw new UsageError(`build works on folders, and ${location.label} is not one.`, {
    hint: 'Use `shipmark deploy` or `shipmark sync` for other locations.',
  });
}
