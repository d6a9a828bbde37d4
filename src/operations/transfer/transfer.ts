import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { checkOutputFolder } from '../../archive/folder.js';
import { checkHooks, commandsOf } from '../../hooks/hooks.js';
import { INDEX_PATH } from '../../model/file-list.js';
import { isLocal, type LocalLocation, type Location, refuseInSource } from '../../model/location.js';
import { UsageError } from '../../model/problem.js';
import type { Snapshot } from '../../model/snapshot.js';
import { readHead } from '../../release/state/live.js';
import { withSite } from '../../release/state/site.js';
import type { SettingsFor } from '../../settings/verbs.js';
import { parseLocation } from '../../stores/parse-location.js';
import { gatherParameters, parameterFiles } from '../../transform/parameter-files/gather.js';
import type { ParameterOptions } from '../../transform/parameters/options.js';
import type { Expectation } from '../../transform/parameters/usage.js';
import { noteSecrets } from '../../transform/parameters/values.js';
import { mayHoldPackage } from '../../transform/webdeploy/detect.js';
import type { ScriptPart } from '../../transform/webdeploy/parts.js';
import type { Operation, RunContext } from '../operation.js';

export type TransferOptions = SettingsFor<'sync'> &
  Pick<ParameterOptions & SettingsFor<'deploy'>, 'overrides' | 'assetUrl'> & {
    /** The SQL scripts that a Web Deploy manifest names. */
    scripts?: readonly ScriptPart[];
    /** A last change to the files, after parameters and rules. */
    finish?(snapshot: Snapshot): Promise<Snapshot>;
  };

/** What a deploy and a sync share: files go from one location, through parameters and rules, to another. */
export interface Transfer {
  from: Location;
  /** All that it reads, which for a Web Deploy manifest is parts of `from`. */
  sources: readonly Location[];
  to: Location;
  /** The destination, when it is written whole as a package and keeps no releases. */
  asPackage?: LocalLocation;
  options: TransferOptions;
  context: RunContext;
}

export function checkTransfer(
  sources: readonly Location[],
  from: Location,
  to: Location,
  options: TransferOptions,
  context: RunContext,
): Transfer {
  for (const written of options.state === undefined ? [to] : [to, parseLocation(options.state)])
    refuseInSource(sources, written, `${written.label} overlaps`);
  checkHooks(options.hooks ?? {}, to, options.sql);
  const asPackage = to.kind === 'zip' || (to.kind === 'folder' && options.package) ? to : undefined;
  if (options.package && !asPackage) {
    throw new UsageError(`A package is a zip or a folder on this machine, and ${to.label} is neither.`, {
      hint: 'Leave out --package to release there.',
    });
  }
  return { from, sources, to, asPackage, options, context };
}

/** All that a sequence needs to know of a transfer before it is planned. */
export function describeTransfer(kind: 'deploy' | 'sync', transfer: Transfer): Omit<Operation, 'plan'> {
  const { from, sources, to, asPackage, options, context } = transfer;
  return {
    title: `${kind === 'deploy' ? 'Deploy' : 'Sync'} ${from.label} to ${to.label}`,
    identity: { kind, from: from.label, to: to.label },
    to: [to],
    commands: commandsOf(options),
    input: {
      from,
      sources: sources.filter(isLocal),
      files: [
        ...parameterFiles(options),
        ...(options.scripts ?? []).map(({ location }) => location.path),
        ...(options.maintenance ? [options.maintenance] : []),
      ],
      takesStandIn: kind === 'sync',
      expect: () => expectParameters(transfer),
      async reach() {
        if (!asPackage) await withSite(to, options, context, (site) => readHead(site.state));
        else if (asPackage.kind === 'folder') checkOutputFolder(asPackage);
      },
    },
  };
}

async function expectParameters({ from, asPackage, options, context }: Transfer): Promise<Expectation> {
  // A command may be what writes a file of values.
  if (!parameterFiles(options).every((file) => existsSync(file))) {
    return { parameters: options.parameters ?? [], named: [], given: [], complete: false, needsValues: false };
  }
  const { declared: parameters, named, givenFor } = await gatherParameters(options, context);
  const given = givenFor(parameters);
  noteSecrets(parameters, given, context.secrets);
  // Any source but a plain folder may be a package that declares more.
  const complete =
    from.kind === 'folder' &&
    existsSync(from.path) &&
    !existsSync(join(from.path, INDEX_PATH)) &&
    !mayHoldPackage(from.path);
  return { parameters, named, given, complete, needsValues: !asPackage };
}
