import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { quote } from 'shlex';
import { CDN_NAMES, CDNS } from '../cdn/registry.js';
import { git } from '../machine/git.js';
import { expandHome } from '../machine/home.js';
import type { Context } from '../model/context.js';
import { parseSettings } from '../settings/manifest/document.js';
import { MANIFEST_NAMES } from '../settings/manifest/find.js';
import { expandVariables } from '../settings/manifest/variables.js';
import type { Federation, StoreKind } from '../stores/kind.js';
import { STORE_KINDS } from '../stores/registry.js';
import { buildCommands } from './build-commands.js';
import { previewsBeside } from './manifest-text.js';
import { defaultBranch, dependsOn, foldersUp, packageManagerOf, pathFrom, textIn } from './project.js';

/** A shell command, and its folder from the top of the repository. */
export interface Command {
  run: string;
  folder: string;
}

/** What CI has to do for a project, whichever system runs it. */
export interface Pipeline {
  branch: string;
  /** The top of the repository, from the working folder. */
  top: string;
  /** The manifest's folder, from the top. */
  folder: string;
  /** A file that names the version of Node, from the top. */
  nodeVersionFile?: string;
  /** What a plain checkout would leave out. */
  checkout: { submodules: boolean; lfs: boolean };
  install: Command[];
  build: Command[];
  deploy: string;
  /** Each takes the preview's name from $PREVIEW. A target that only pushes has no previews. */
  previews?: { deploy: string; remove: string };
  federation?: Federation;
  /** The environment that the commands need, by where each value is kept. */
  variables: Record<string, 'secret' | 'variable'>;
  /** Those of them that a pull request has no use for. */
  productionOnly: string[];
  /** Whether the previews have an address, for the comment to link to. */
  hasPreviewUrl: boolean;
}

/** The keys that matter here, as they are written: with their variables not filled in. */
interface Written {
  source?: string;
  to?: string | string[];
  purge?: Record<string, unknown>;
  previews?: { to?: string; url?: string };
  steps?: (Written & { deploy?: string; run?: string })[];
  targets?: Record<string, Written>;
}

const SECRET_NAME = /secret|token|passw|key|credential|connection/i;

export async function planPipeline(
  file: string,
  text: string,
  named: { to?: string; source: string },
  context: Context,
): Promise<Pipeline> {
  const { targets = {}, ...shared } = (parseSettings(text, file).value ?? {}) as Written;
  const name = productionAmong(targets, shared);
  const own = name === undefined ? {} : targets[name];
  const target = { ...shared, ...(own?.to && { steps: undefined }), ...own };
  const steps = target.steps?.filter((step) => !step.run).map((step) => ({ ...target, ...step })) ?? [target];
  const destinations = steps.flatMap(({ to }) => to ?? []);
  const to = destinations[0] ?? named.to ?? '${DEPLOY_TO}';
  const site = target.steps ? steps.find((step) => 'deploy' in step) : target;

  const folders = foldersUp(dirname(file));
  const [folder = '.', top = '.'] = [folders[0], folders.at(-1)];
  const manager = packageManagerOf(folders);
  const at = (where: string, run: string): Command => ({ run, folder: pathFrom(top, where) });
  const written = (site as { deploy?: string })?.deploy ?? site?.source;
  const source = pathFrom('.', resolve(written ? folder : '.', expandHome(written ?? named.source, context.env)));
  const build = buildCommands(source, folder, manager).map((command) => at(command.folder, command.run));
  const isLeftOut = async (): Promise<boolean> =>
    !existsSync(source) || (await git(['check-ignore', '--', source], context.env)) !== undefined;
  if (build.length === 0 && !source.includes('${') && (await isLeftOut())) {
    context.reporter.warn({
      message: `Nothing in the workflow builds ${pathFrom('.', source)}, as package.json has no \`build\` script.`,
      hint: 'Add the steps that install your generator and run it to the jobs that deploy.',
    });
  }
  if (named.to !== undefined && destinations.length > 0 && !destinations.includes(named.to)) {
    context.reporter.warn({
      message: `The workflow deploys to ${to}, as ${file} says, and not to ${named.to}.`,
      hint: 'Change `to` in the manifest, and run init --ci --force.',
    });
  }
  if (!/:\/\/|\$\{|^[^/]{2,}:/.test(to)) {
    context.reporter.warn({
      message: `The workflow deploys to ${to} on the machine that runs the job, where a hosted runner throws it away.`,
      hint: 'Use a runner on the web server, or deploy to a bucket or an SSH host.',
    });
  }
  if (!folders.some((it) => dependsOn(it, 'shipmark'))) {
    context.reporter.warn({
      message: 'CI runs shipmark from package.json, which does not have it.',
      hint: 'Add it as a development dependency.',
    });
  }

  // A variable in a location is for the shell to fill in.
  const word = (value: string): string =>
    value.includes('${') ? `"${value.replace(/["`\\]|\$(?!\{)/g, '\\$&')}"` : quote(value);
  const choice = [
    ...(MANIFEST_NAMES.includes(basename(file)) ? [] : ['--manifest', word(basename(file))]),
    ...(name === undefined ? [] : ['--target', word(name)]),
  ];
  const from = target.steps || target.source ? [] : [word(pathFrom(folder, named.source))];
  const deploy = [
    manager.exec,
    'shipmark deploy',
    ...from,
    ...choice,
    ...(destinations.length > 0 ? [] : ['--to', word(to)]),
  ];
  const previewsTo = site?.previews?.to ? [] : ['--previews-to', word(previewsBeside([site?.to ?? to].flat().join()))];
  const preview = ['--preview "$PREVIEW"', ...previewsTo, '--comment'];

  const stores = [to, ...destinations].map(storeFor).filter((kind) => kind !== undefined);
  const { federation } = stores.find((kind) => kind.federation) ?? {};
  const cdns = CDN_NAMES.filter((cdn) => steps.some(({ purge }) => purge?.[cdn]));
  const forCdns = cdns.flatMap((cdn) => CDNS[cdn].secrets ?? []);
  const forStores = stores.flatMap((kind) => (kind.federation ? [] : Object.entries(kind.credentials ?? {})));
  const used = expandVariables([shared, own, to, previewsTo], {}).unset.map(({ name: variable, path }) => {
    return [
      variable,
      SECRET_NAME.test(variable) || path.includes('set') || path.includes('env') ? 'secret' : 'variable',
    ];
  });
  const nodeVersionFile = folders
    .flatMap((it) => ['.nvmrc', '.node-version'].map((base) => join(it, base)))
    .find((it) => existsSync(it));
  return {
    branch: await defaultBranch(context.env),
    top,
    folder: pathFrom(top, folder),
    nodeVersionFile: nodeVersionFile && pathFrom(top, nodeVersionFile),
    checkout: {
      submodules: existsSync(join(top, '.gitmodules')),
      lfs: await usesLfs(top, context),
    },
    install: [manager.setUp, manager.install].flatMap((run) => (run ? at(manager.folder, run) : [])),
    build,
    deploy: [...deploy, '--newer-only'].join(' '),
    previews: site && {
      deploy: [...deploy, ...preview].join(' '),
      remove: [manager.exec, 'shipmark remove', ...choice, ...preview].join(' '),
    },
    federation,
    variables: Object.fromEntries([
      ...(federation?.variables ?? []).map((it) => [it, 'variable']),
      ...forStores,
      ...used,
      ...forCdns.map((it) => [it, 'secret']),
    ]),
    productionOnly: forCdns,
    hasPreviewUrl: Boolean(site?.previews?.url),
  };
}

/** Without its large files a checkout has short notes in their place, which would be published as the images. */
async function usesLfs(top: string, { env }: Context): Promise<boolean> {
  const tracked = (await git(['ls-files', '-z', '--', '*.gitattributes'], env, top))?.split('\0') ?? [];
  return ['.gitattributes', ...tracked].some((file) => /^[^#\n]*\bfilter=lfs\b/m.test(textIn(join(top, file))));
}

function productionAmong(targets: Record<string, Written>, shared: Written): string | undefined {
  const names = Object.keys(targets);
  const byName = ['production', 'prod', 'live', 'main'].map((it) => names.find((name) => name.toLowerCase() === it));
  const isRemote = ({ to, steps = [] }: Written): boolean =>
    [to ?? [], ...steps.map((step) => step.to ?? [])].flat().some(storeFor);
  const guess =
    (shared.to ?? shared.steps) ? undefined : (names.findLast((name) => isRemote(targets[name] ?? {})) ?? names.at(-1));
  return byName.find(Boolean) ?? guess;
}

/** A location that is all variable may be anything, and is taken for the first kind that can sign in. */
function storeFor(to: string): StoreKind | undefined {
  const written = to.replace(/^\$\{\w+:-/, '');
  if (written.startsWith('${')) return STORE_KINDS.find(({ federation }) => federation);
  return STORE_KINDS.find(({ kind }) => written.startsWith(`${kind}://`));
}
