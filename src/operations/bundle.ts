import { bundleApplication } from '../host/application.js';
import { archiveOf } from '../host/archive.js';
import { type Bundle, isOwnPath, listed } from '../host/bundle.js';
import { chooseRuntime } from '../host/runtime.js';
import { Scratch } from '../host/scratch.js';
import { checkRunOptions, parseCommand, sharedPaths, withRunOptions } from '../host/service.js';
import { bundleSite, SERVER_NODE } from '../host/site.js';
import { renderUnits } from '../host/units.js';
import { writeNamedFile } from '../machine/atomic-file.js';
import type { Context } from '../model/context.js';
import { asFolder, type LocalLocation, refuseInSource } from '../model/location.js';
import { planOf } from '../model/plan.js';
import { ShipmarkError, UsageError } from '../model/problem.js';
import type { SettingsFor } from '../settings/verbs.js';
import { requireFolder } from '../source/folder.js';
import { localLocation, parseLocation } from '../stores/parse-location.js';
import { readSavedText } from '../text/saved-text.js';
import { byteSize, count } from '../text/wording.js';
import { buildSite } from './build.js';
import type { Operation, Planned, Planning } from './operation.js';

export type BundleOptions = SettingsFor<'bundle'>;

const KINDS = { site: 'a static site', node: 'a Node application', program: 'a program' };

/** Packs a site or an application, with all that it needs, into a .tar.gz. */
export function bundle(from: string, out: string, options: BundleOptions, context: Context): Operation {
  const example = 'For example: shipmark bundle dist --out site.tar.gz';
  const source = asFolder(parseLocation(from), 'bundle packs a folder', example);
  if (!isBundleName(out)) {
    const hint = 'Write it like --out app.tar.gz.';
    throw new UsageError(`A bundle is a .tar.gz, and ${out} is not named like one.`, { hint });
  }
  const file = localLocation(out);
  refuseInSource([source], file, `The bundle ${out} would be written into`);
  const plan = async ({ defer }: Planning): Promise<Planned> => {
    const scratch = new Scratch();
    defer(() => scratch.clear());
    const unit = await readUnitTemplate(options);
    const packed = await makeBundle(source, options, scratch, context);
    const made = { ...packed, service: withRunOptions({ ...packed.service, unit }, options) };
    const seeds = made.seeds?.filter(({ type }) => type === 'file') ?? [];
    if (seeds.length > 0) {
      context.reporter.note(
        `The bundle holds ${count(seeds.length, 'file')} to seed its shared paths with. --exclude leaves them out.`,
      );
    }
    const { service, platform, runtime, hostNode, entries } = made;
    const files = entries.filter(({ type, path }) => type !== 'folder' && !isOwnPath(path));
    const plan = planOf(
      files.map((it) => ({ action: 'add', path: it.path, size: listed(it).size, reason: 'new' })),
      0,
    );
    const node = runtime ? `, with Node ${runtime.version ?? ''}`.trimEnd() : hostNode ? ", for the host's Node" : '';
    const size = `${count(files.length, 'file')} (${byteSize(plan.totals.bytes)})`;
    const what = `${out}: ${KINDS[service.kind]} for ${platform ?? 'Linux'}, ${size}${node}.`;
    return {
      plan,
      facts: { bundle: { file: out, kind: service.kind, platform, node: runtime?.version } },
      forecast: `Would write ${what}`,
      apply: () =>
        writeNamedFile(file.path, archiveOf(made), out, context.signal).then(() => ({ summary: `Wrote ${what}` })),
    };
  };
  return { title: `Bundle ${from}`, input: { from: source, sources: [source] }, to: [], quiet: true, plan };
}

export const isBundleName = (file: string): boolean => /\.(tar\.gz|tgz)$/i.test(file);

/** Refuses what is wrong on its face. Reads nothing. */
export function checkBundleOptions(options: BundleOptions): void {
  checkRunOptions(options);
  if (options.exec !== undefined) parseCommand(options.exec);
  sharedPaths(options.shared);
  if (options.runtime === 'host' && options.runtimeFile) {
    throw new UsageError('--runtime host and --runtime-file contradict each other.', { hint: 'Choose one.' });
  }
}

/** The files and the command, without the settings that say how to run it. Files may lie in `scratch`. */
export async function makeBundle(
  source: LocalLocation,
  options: BundleOptions,
  scratch: Scratch,
  context: Context,
): Promise<Bundle> {
  checkBundleOptions(options);
  requireFolder(source);
  const { exec } = options;
  return exec === undefined
    ? site(source, options, scratch, context)
    : bundleApplication(source, { ...options, exec }, scratch, context);
}

export async function readUnitTemplate(options: BundleOptions): Promise<string | undefined> {
  if (options.unit === undefined) return undefined;
  const unit = await readSavedText(options.unit, 'unit template');
  if (!/^\s*ExecStart\s*=/m.test(unit)) {
    throw new UsageError('This unit template has no ExecStart.', {
      file: options.unit,
      hint: "Start from shipmark's templates/systemd/system.service.",
    });
  }
  // Shows a wrong placeholder now, and not on the first host.
  renderUnits(
    { kind: 'program', command: [], variables: {}, sharedFolders: [], unit },
    { name: 'name', root: '/root', scope: 'system' },
  );
  return unit;
}

async function site(
  source: LocalLocation,
  options: BundleOptions,
  scratch: Scratch,
  context: Context,
): Promise<Bundle> {
  const flag = options.shared?.length ? '--shared' : options.asBuilt && '--as-built';
  if (flag) throw new UsageError(`${flag} is for applications.`, { hint: 'Add --exec, or leave it out.' });
  const { snapshot } = await buildSite(source, { ...options, assetMap: undefined }, context);
  if (snapshot.files.size === 0) {
    throw new ShipmarkError(`${source.label} holds no files to serve.`, { hint: 'Generate the site first.' });
  }
  if (![...snapshot.files.values()].some(({ role }) => role === 'page')) {
    const hint = 'If it is an application, give its command with --exec.';
    context.reporter.warn({
      message: `${source.label} has no page, and all its files will be served to anyone.`,
      hint,
    });
  }
  return bundleSite(snapshot, options, await chooseRuntime(options, SERVER_NODE, scratch, context));
}
