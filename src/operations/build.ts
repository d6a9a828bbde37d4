import { applyFolder, checkOutputFolder, planFolder, readFolderIndex } from '../archive/folder.js';
import type { Fingerprinted } from '../fingerprint/fingerprint.js';
import { assetPrefix, basePath } from '../fingerprint/options.js';
import { writeNamedFile } from '../machine/atomic-file.js';
import { fileError } from '../machine/file-error.js';
import type { DeployMemo } from '../memo/memo.js';
import { type Context, warningTo } from '../model/context.js';
import { applyHeaderRules, doubtHeaderRules } from '../model/header-rules.js';
import { asFolder, type LocalLocation, refuseInSource } from '../model/location.js';
import { ShipmarkError } from '../model/problem.js';
import { enforceBudgets } from '../report/budgets.js';
import { withRoutes } from '../routes/snapshot.js';
import type { SettingsFor } from '../settings/verbs.js';
import { type FolderOptions, readPlainFolder } from '../source/folder.js';
import { localLocation, parseLocation } from '../stores/parse-location.js';
import { byteSize, count } from '../text/wording.js';
import type { Operation, Planned } from './operation.js';
import { checkAssetMap } from './side-files.js';
import { routeOptions } from './transfer/routing.js';

type BuildOptions = SettingsFor<'build'>;

/** Fingerprints one folder into another. */
export function build(from: string, to: string, options: BuildOptions, context: Context): Operation {
  const [source, out] = [folderAt(from), folderAt(to)];
  const plan = async (): Promise<Planned> => {
    checkOutputFolder(out, source);
    const built = await buildSite(source, { ...options, destination: out }, context);
    if (built.snapshot.files.size === 0) {
      throw new ShipmarkError(`${source.label} holds no files to build.`, { hint: 'Generate the site first.' });
    }
    const { assetMap } = options;
    checkAssetMap(assetMap, built.snapshot, out, []);
    const folder = await planFolder(built.snapshot, out, context);
    const { add, update, bytes, unchanged, delete: deleted } = folder.totals;
    const others = `${unchanged} unchanged${deleted > 0 ? `, ${deleted} deleted` : ''}`;
    const summary = `Wrote ${count(add + update, 'file')} (${byteSize(bytes)}) to ${to}; ${others}.`;
    return {
      plan: { version: 1, changes: folder.changes, totals: folder.totals },
      facts: { fingerprint: built.summary },
      async apply() {
        await applyFolder(folder, context);
        if (assetMap) await writeAssetMap(built.assetMap, assetMap);
        return { summary: assetMap ? `${summary}\nWrote the asset map ${assetMap}.` : summary };
      },
    };
  };
  return {
    title: `Build ${from} into ${to}`,
    input: { from: source, sources: [source] },
    to: [out],
    quiet: true,
    plan,
  };
}

function folderAt(written: string): LocalLocation {
  // Nothing remote can be meant here, so a folder may be named after a host.
  const location = written.includes(':') || !written.trim() ? parseLocation(written) : localLocation(written);
  return asFolder(location, 'build works on folders', 'Use `shipmark deploy` or `shipmark sync` for other locations.');
}

/** Reads a folder and fingerprints it in memory. Writes nothing. */
export async function buildSite(
  source: LocalLocation,
  options: BuildOptions & FolderOptions,
  context: Context,
  memo?: DeployMemo,
): Promise<Fingerprinted> {
  const { base, assetUrl, assetMap } = options;
  basePath(base);
  assetPrefix(assetUrl);
  if (assetMap) refuseInSource([source], localLocation(assetMap), `The asset map ${assetMap} would be written into`);
  for (const doubt of doubtHeaderRules(options.headers)) context.reporter.warn(doubt);
  let warnings = 0;
  const counting = warningTo(context, (problem) => {
    warnings++;
    context.reporter.warn(problem);
  });
  // With a memo, most text may never be parsed.
  const input = await readPlainFolder(source, options, counting, { hold: !memo });
  const fingerprinter = memo ?? (await import('../fingerprint/fingerprint.js'));
  const built = await fingerprinter
    .fingerprint(input, readFolderIndex(source) ?? [], options, counting)
    .catch((error) => {
      throw fileError(error, `read ${error?.path ?? source.label}`);
    });
  const routed = await withRoutes(
    applyHeaderRules(built.snapshot, options.headers),
    routeOptions(options),
    counting.reporter,
  );
  if (options.budgets) await enforceBudgets(routed.files, options.budgets, counting.reporter);
  if (options.strict && warnings > 0) {
    throw new ShipmarkError(`Stopped by --strict after ${count(warnings, 'warning')}.`, {
      hint: 'Fix what the warnings name, or run without --strict. Nothing was written.',
    });
  }
  return { ...built, snapshot: routed };
}

/** Writes the flat JSON of gulp-rev's rev-manifest.json. */
export function writeAssetMap(map: ReadonlyMap<string, string>, file: string): Promise<void> {
  return writeNamedFile(file, `${JSON.stringify(Object.fromEntries(map), null, 2)}\n`, `the asset map ${file}`);
}
