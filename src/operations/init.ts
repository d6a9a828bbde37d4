import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { githubWorkflow } from '../init/github.js';
import { gitlabPipeline } from '../init/gitlab.js';
import { manifestText } from '../init/manifest-text.js';
import { planPipeline } from '../init/pipeline.js';
import { dependsOn, foldersUp, pathFrom } from '../init/project.js';
import { findSiteFolder, hasHomePage, howToBuild } from '../init/site-folder.js';
import { writeNamedFile } from '../machine/atomic-file.js';
import { git } from '../machine/git.js';
import { expandHome } from '../machine/home.js';
import type { Context } from '../model/context.js';
import { isLocal } from '../model/location.js';
import { type Change, planOf } from '../model/plan.js';
import { ShipmarkError } from '../model/problem.js';
import { MANIFEST_NAMES } from '../settings/manifest/find.js';
import type { SettingsFor } from '../settings/verbs.js';
import { parseLocation } from '../stores/parse-location.js';
import { readSavedText } from '../text/saved-text.js';
import type { Operation, Planned } from './operation.js';

type InitOptions = SettingsFor<'init'> & { source?: string; manifest?: string };

interface NewFile {
  path: string;
  text: string;
  /** What the user has to do next. */
  next?: string;
}

/** Writes a manifest for the project in the working folder, and perhaps a workflow. */
export function init(options: InitOptions, context: Context): Operation {
  const plan = async (): Promise<Planned> => {
    const path = expandHome(options.manifest ?? MANIFEST_NAMES.find(existsSync) ?? 'shipmark.yaml', context.env);
    // With a manifest in place, --ci adds only the workflow, and --force replaces only that.
    const kept = options.ci && existsSync(path) ? await readSavedText(path, 'manifest') : undefined;
    const source = sourceFor(path, kept, options, context);
    const to = options.to && destinationFrom(dirname(path), options.to);
    const text = kept ?? manifestText(path, source, to ?? '${DEPLOY_TO}', Boolean(options.ci), context.env);
    // Where shipmark is not installed, npx would fetch an unrelated package named deploy.
    const command = foldersUp('.').some((it) => dependsOn(it, 'shipmark')) ? 'npx deploy' : 'shipmark deploy';
    const next = `Try it on ${source}: ${command}${options.manifest ? ` --manifest ${path}` : ''} --target preview --whatif`;
    const files: NewFile[] = kept === undefined ? [{ path, text, next }] : [];
    if (options.ci) files.push(await workflowFor(path, text, { to, source }, options.ci, context));
    const changes = files.map((file) => changeFor(file, options.force));
    return {
      plan: planOf(changes, 0),
      facts: { source },
      forecast: files.map((file) => `Would write ${file.path}:\n${file.text}`).join('\n'),
      async apply() {
        for (const file of files) await writeNamedFile(file.path, file.text, file.path);
        return {
          summary: [...files.map((file) => `Wrote ${file.path}.`), ...files.map((file) => file.next)].join('\n'),
        };
      },
    };
  };
  return { title: 'Set up the project', to: [], quiet: true, plan };
}

function sourceFor(
  manifest: string,
  kept: string | undefined,
  options: InitOptions,
  { reporter, env }: Context,
): string {
  const [, written] =
    /^\s*(?:- )?"?(?:source|deploy|sync|push)"?:\s*["']?([^"'\n,#}]*[^"'\s,#}])/m.exec(kept ?? '') ?? [];
  if (written !== undefined) return written;
  const source = options.source?.replaceAll('\\', '/') ?? findSiteFolder(pathFrom('.', dirname(manifest)));
  const hint = howToBuild(dirname(manifest));
  const folder = expandHome(source, env);
  if (!existsSync(folder)) reporter.warn({ message: `There is no ${source} folder yet.`, hint });
  else if (!hasHomePage(folder)) reporter.warn({ message: `${source} has no index.html.`, hint });
  return source;
}

/** A manifest's paths lead from its own folder. */
function destinationFrom(folder: string, to: string): string {
  return to.includes('${') || !isLocal(parseLocation(to)) || folder === '.' || isAbsolute(to) || to.startsWith('~')
    ? to
    : pathFrom(folder, to).replace(/^(?!\.)/, './');
}

async function workflowFor(
  manifest: string,
  text: string,
  named: { to?: string; source: string },
  system: InitOptions['ci'],
  context: Context,
): Promise<NewFile> {
  const pipeline = await planPipeline(manifest, text, named, context);
  const origin = system === 'auto' ? ((await git(['remote', 'get-url', 'origin'], context.env)) ?? '') : `${system}`;
  const hasOwnFile =
    system === 'auto' && !origin.includes('github') && existsSync(join(pipeline.top, '.gitlab-ci.yml'));
  const isGitLab = /^(\w+:\/\/)?[^/]*gitlab/.test(origin) || hasOwnFile;
  const file = isGitLab ? gitlabPipeline(pipeline) : githubWorkflow(pipeline);
  if (!pipeline.previews || pipeline.hasPreviewUrl) return file;
  return { ...file, next: `${file.next}\nFor a link in the comment, set \`previews.url\` in ${manifest}.`.trim() };
}

function changeFor({ path, text }: NewFile, force = false): Change {
  const size = Buffer.byteLength(text);
  if (!existsSync(path)) return { action: 'add', path, size, reason: 'new file' };
  if (force) return { action: 'update', path, size, reason: '--force' };
  throw new ShipmarkError(`${path} exists already.`, { hint: 'Edit it, or pass --force to replace it.' });
}
