import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { parse } from 'yaml';
import { expandHome } from '../machine/home.js';
import { installedFile } from '../machine/installation.js';
import type { Environment } from '../model/context.js';
import { pathFrom } from './project.js';

/** What a project keeps beside a site that is written by hand. A later install or workflow may bring any of them. */
const OWN_FILES = [
  'node_modules',
  '/{package,package-lock,npm-shrinkwrap}.json',
  '/{pnpm-lock.yaml,pnpm-workspace.yaml,yarn.lock,bun.lock,bun.lockb}',
  '/.{git,github,gitlab,gitlab-ci.yml,gitignore,gitattributes,editorconfig,vscode,idea,yarn,yarnrc.yml,npmrc,nvmrc}',
  '/{README,CONTRIBUTING}*',
  '/shipmark*.{yaml,yml,json,tgz}',
];

function yamlText(value: string): string {
  const isPlain = /^[A-Za-z_./$][\w./${}@:-]*[\w./}]$/.test(value) && !/^(true|false|null)$/i.test(value);
  return isPlain ? value : JSON.stringify(value);
}

/** Beside production where it has a folder or a prefix, and otherwise inside it. */
export function previewsBeside(to: string): string {
  if (to.startsWith('${')) return '${PREVIEW_TO}/{name}';
  const plain = to.replace(/\/+$/, '');
  return /^\w+:\/\/[^/]*(\/~)?$/.test(plain) ? `${plain}/previews/{name}` : `${plain}-previews/{name}`;
}

/** A manifest to lie at `file`. `source` leads from the working folder, and `to` from the manifest's. */
export function manifestText(
  file: string,
  source: string,
  to: string,
  withPreviews: boolean,
  env: Environment,
): string {
  const folder = dirname(file);
  const site = expandHome(source, env);
  const inside = pathFrom(folder, site);
  const isProject = inside === '.' || existsSync(join(site, '.git')) || existsSync(join(site, 'node_modules'));
  const excluded = OWN_FILES.map((glob) => `\n  - ${yamlText(glob)}`).join('');
  const installed = [folder, '.'].find((it) => existsSync(join(it, 'node_modules/shipmark'))) ?? folder;
  const values: Record<string, string> = {
    schema: `${pathFrom(folder, installed)}/node_modules/shipmark/docs/shipmark.schema.json`,
    source:
      yamlText(site === source ? inside : source) +
      (isProject ? `\n\n# The project's own files are no part of the site.\nexclude:${excluded}` : ''),
    // Nothing is ever written into the source.
    preview: /^[./]+$/.test(inside) ? join(inside, '../shipmark-preview').replaceAll('\\', '/') : './.preview',
    production: yamlText(to),
    comment: withPreviews ? '' : '# ',
    previewsTo: yamlText(previewsBeside(to)),
  };
  const template = readFileSync(installedFile('templates/shipmark.yaml'), 'utf8');
  const text = template.replace(/__([a-zA-Z]+)__/g, (whole, key: string) => values[key] ?? whole);
  return /\.json$/i.test(basename(file)) ? `${JSON.stringify(parse(text), null, 2)}\n` : text;
}
