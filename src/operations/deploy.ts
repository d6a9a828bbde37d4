import type { Fingerprinted } from '../fingerprint/fingerprint.js';
import { assetPrefix, basePath } from '../fingerprint/options.js';
import { DeployMemo } from '../memo/memo.js';
import { INDEX_FORMAT, INDEX_PATH } from '../model/file-list.js';
import { asFolder, type LocalLocation, type Location } from '../model/location.js';
import type { Snapshot } from '../model/snapshot.js';
import { readDocument } from '../release/state/documents.js';
import type { SettingsFor } from '../settings/verbs.js';
import { type FolderOptions, requireFolder } from '../source/folder.js';
import { Selection } from '../source/selection.js';
import { walkFolder } from '../source/walk.js';
import { FolderStore } from '../stores/folder/store.js';
import { parameterFiles } from '../transform/parameter-files/gather.js';
import { unwrittenGlobs } from '../transform/rules/keep-names.js';
import { activeRules } from '../transform/rules/rules.js';
import { buildSite, writeAssetMap } from './build.js';
import type { Operation, Planned, Planning, RunContext } from './operation.js';
import { checkAssetMap } from './side-files.js';
import { deliver } from './transfer/deliver.js';
import { shapingFor } from './transfer/shape.js';
import { checkTransfer, describeTransfer, type Transfer, type TransferOptions } from './transfer/transfer.js';

type DeployOptions = SettingsFor<'deploy'> & TransferOptions;

/** Fingerprints a folder in memory, and releases or packages it. */
export function deploy(from: Location, to: Location, options: DeployOptions, context: RunContext): Operation {
  const hint = `\`shipmark sync ${from.label} ${to.label}\` releases it as it is, and sets a package's parameters.`;
  const folder = asFolder(from, 'deploy builds a folder', hint);
  basePath(options.base);
  assetPrefix(options.assetUrl);
  const transfer = checkTransfer([from], from, to, options, context);
  return {
    ...describeTransfer('deploy', transfer),
    plan: (planning) => planDeploy(folder, options, transfer, planning),
  };
}

/** A whole deploy. The steps are chained and not awaited, so that the destination is listed while the site is built. */
async function planDeploy(
  folder: LocalLocation,
  options: DeployOptions,
  transfer: Transfer,
  planning: Planning,
): Promise<Planned> {
  const shaping = await shapingFor(transfer, planning);
  const memo = transfer.asPackage ? undefined : new DeployMemo();
  const building = buildFolder(folder, { ...options, destination: transfer.to }, transfer.context, memo);
  const shaped = building.then(({ snapshot }) => shaping.shape(snapshot));
  const delivery = await deliver(shaped, shaping, transfer, planning, memo);
  const [built, { snapshot, unmoved }] = [await building, await shaped];
  checkAssetMap(options.assetMap, snapshot, transfer.to, parameterFiles(options));
  return {
    ...delivery,
    facts: { fingerprint: built.summary, ...delivery.facts },
    notes: [...(delivery.notes ?? []), ...(options.assetMap ? [`Asset map: ${options.assetMap}`] : [])],
    async apply(seal) {
      const done = await delivery.apply(seal);
      if (!options.assetMap) return done;
      await writeAssetMap(followRenames(built.assetMap, built.snapshot, unmoved), options.assetMap).catch((error) => {
        transfer.context.reporter.note(`${done.summary} Only the asset map is not written.`);
        throw error;
      });
      return done;
    },
  };
}

async function buildFolder(
  folder: LocalLocation,
  options: DeployOptions & FolderOptions,
  context: RunContext,
  memo?: DeployMemo,
): Promise<Fingerprinted> {
  requireFolder(folder);
  const listPaths = (): string[] =>
    walkFolder(folder.path, new Selection(options), options.links ?? 'skip', () => {}).map(({ path }) => path);
  const keepNames = [...(options.keepNames ?? []), ...unwrittenGlobs(activeRules(options), listPaths)];
  const built = await buildSite(folder, { ...options, keepNames }, context, memo);
  // An archive folder's parameters hold for deploy as they do for sync.
  const index = await readDocument(new FolderStore(folder), INDEX_PATH, INDEX_FORMAT);
  return { ...built, snapshot: { ...built.snapshot, declarations: index?.value.declarations } };
}

/** A parameter gives a file another hash, and the asset map must name the one that was released. */
function followRenames(map: ReadonlyMap<string, string>, built: Snapshot, set: Snapshot): Map<string, string> {
  const successors = new Map<string, string>();
  for (const { path, source, role } of set.files.values()) {
    if (source && role === 'immutable' && !built.files.has(path)) successors.set(source, path);
  }
  const follow = (original: string, url: string): string => {
    const [path = '', token] = url.split('?hash=');
    const [before, after] = [built.files.get(path), set.files.get(path)];
    if (token && after && after.hash !== before?.hash) return `${path}?hash=${after.hash.slice(0, token.length)}`;
    return after ? url : (successors.get(original) ?? url);
  };
  return new Map(Array.from(map, ([original, url]) => [original, follow(original, url)]));
}
