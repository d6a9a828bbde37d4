import { statSync } from 'node:fs';
import path from 'node:path';
import { readArchive } from '../../host/archive.js';
import type { Bundle } from '../../host/bundle.js';
import type { Scratch } from '../../host/scratch.js';
import { parseCommand } from '../../host/service.js';
import type { Request } from '../../host/wanted.js';
import type { Context } from '../../model/context.js';
import { type LocalLocation, realPath } from '../../model/location.js';
import { ShipmarkError, UsageError } from '../../model/problem.js';
import { requireFolder } from '../../source/folder.js';
import { type BundleOptions, isBundleName, makeBundle } from '../bundle.js';

type SourceOptions = BundleOptions & { envFile?: string; identity?: string };

/** A folder is bundled once for each platform that the hosts turn out to have. */
export async function openSource(
  source: LocalLocation,
  options: SourceOptions,
  scratch: Scratch,
  context: Context,
): Promise<{ carried?: Bundle; bundleFor: Request['bundleFor'] }> {
  const stats = statSync(source.path, { throwIfNoEntry: false });
  if (stats?.isFile()) {
    const carried = await readArchive(source.path, source.label, scratch);
    refuseRebuilding(carried, source.label, options);
    return { carried, bundleFor: async () => carried };
  }
  if (!stats && isBundleName(source.path))
    throw new ShipmarkError(`The bundle ${source.label} does not exist.`, { hint: 'Make it with `shipmark bundle`.' });
  requireFolder(source);
  const exclude = [...(options.exclude ?? []), ...secretsInside(source, options)];
  const made = new Map<string, Promise<Bundle>>();
  return {
    bundleFor(seen, kept) {
      // Each host adds its own shared paths afterwards.
      const build = { ...kept, platform: options.platform ?? seen.platform, shared: undefined };
      const key = JSON.stringify(build);
      if (!made.has(key)) made.set(key, makeBundle(source, { ...options, ...build, exclude }, scratch, context));
      return made.get(key) as Promise<Bundle>;
    },
  };
}

/** Options that shape a bundle may be repeated when it is pushed, but not changed. */
function refuseRebuilding({ service, hostNode, platform }: Bundle, label: string, options: SourceOptions): void {
  const words = (exec: string | undefined): string => JSON.stringify(exec && parseCommand(exec));
  const differs = {
    exec: options.exec && words(options.exec) !== words(service.exec),
    runtime: options.runtime && (options.runtime === 'host') !== (hostNode !== undefined),
    'runtime-file': options.runtimeFile,
    platform: options.platform && options.platform !== (platform ?? options.platform),
    spa: options.spa && !service.command.includes('--spa'),
    'as-built': options.asBuilt,
  };
  const [flag] = Object.entries(differs).find(([, wrong]) => wrong) ?? [];
  if (!flag) return;
  throw new UsageError(`${label} is a bundle, whose --${flag} was settled when it was made.`, {
    hint: 'Give it to `shipmark bundle`, or push the folder.',
  });
}

/** Globs for the key and the environment file, should they lie in the folder under names that do not look private. */
function secretsInside(source: LocalLocation, { envFile, identity }: SourceOptions): string[] {
  return [envFile, identity].flatMap((file) => {
    const relative = file && path.relative(realPath(source.path), realPath(path.resolve(file)));
    if (!relative || relative.startsWith(`..${path.sep}`) || path.isAbsolute(relative)) return [];
    return `./${relative.replaceAll(path.sep, '/').replace(/[*?()[\]{}|]/g, '?')}`;
  });
}
