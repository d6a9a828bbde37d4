import { applyHeaderRules, doubtHeaderRules } from '../model/header-rules.js';
import { type Location, refuseInSource } from '../model/location.js';
import { type Snapshot, snapshotOf } from '../model/snapshot.js';
import { withRoutes } from '../routes/snapshot.js';
import type { SshOptions } from '../ssh/options.js';
import { placesFor } from '../stores/place.js';
import { type Part, readParts } from '../transform/webdeploy/parts.js';
import { requireSqlCommand } from '../transform/webdeploy/scripts.js';
import { readSite, type SiteSource, selectFrom } from '../transform/webdeploy/source.js';
import { warnOfValuesBeside } from '../transform/webdeploy/values-beside.js';
import type { Operation, Planned, Planning, RunContext } from './operation.js';
import { deliver } from './transfer/deliver.js';
import { routeOptions } from './transfer/routing.js';
import { shapingFor } from './transfer/shape.js';
import { checkTransfer, describeTransfer, type TransferOptions } from './transfer/transfer.js';

interface SyncOptions extends TransferOptions {
  /** How to log in to the source, if not as to the destination. */
  sourceLogin?: SshOptions;
  /** The files and folders of the source to take, when a Web Deploy manifest names them. */
  parts?: readonly Part[];
}

/** Releases or packages one location's files at another, as they are. */
export function sync(from: Location, to: Location, options: SyncOptions, context: RunContext): Operation {
  const { parts, scripts = [], headers } = options;
  const transfer = checkTransfer(parts?.map(({ location }) => location) ?? [from], from, to, options, context);
  const checkDatabases = (providers: readonly string[] = []): void => {
    if (providers.length > 0)
      requireSqlCommand([...new Set(providers)].join(', '), options.sql, Boolean(transfer.asPackage));
  };
  checkDatabases(scripts.map(({ provider }) => provider));
  const read = async (standIn?: Snapshot): Promise<Partial<SiteSource> & { snapshot: Snapshot }> => {
    if (standIn) return { snapshot: selectFrom(standIn, options) };
    if (parts) return { snapshot: await readParts(parts, options, context) };
    const { sourceState: state } = options;
    const source = await readSite(from, { ...options, ...options.sourceLogin, state, destination: to }, context);
    if (state && !source.isRelease) {
      context.reporter.warn({
        message: `${state} holds no release of ${from.label}, so all the files there are taken as they are.`,
        hint: "Check --source-state, or the source's `state` in the manifest.",
      });
    }
    return source;
  };
  const withScripts = async (site: Snapshot): Promise<Snapshot> => {
    if (scripts.length === 0) return site;
    const { files } = await readParts(scripts, {}, context);
    return snapshotOf([...site.files.values(), ...files.values()], site.declarations);
  };
  const plan = async (planning: Planning): Promise<Planned> => {
    refuseInSource(transfer.sources, to, `${to.label} overlaps`, await placesFor([from], context.env));
    for (const doubt of doubtHeaderRules(headers)) context.reporter.warn(doubt);
    if (!transfer.asPackage) warnOfValuesBeside(from, options, context);
    const shaping = await shapingFor(transfer, planning);
    const reading = read(planning.standIn);
    planning.defer(async () => (await reading).close?.());
    const shaped = reading.then(async ({ snapshot, databases }) => {
      checkDatabases(databases);
      const site = applyHeaderRules(await withScripts(snapshot), headers);
      return shaping.shape(await withRoutes(site, routeOptions(options), context.reporter));
    });
    return deliver(shaped, shaping, transfer, planning);
  };
  return { ...describeTransfer('sync', transfer), plan };
}
