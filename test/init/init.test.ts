import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { shipmark, shipmarkJson } from '../support/command.js';
import { readTree, scratch } from '../support/files.js';

it.each([
  [{ 'dist/index.html': '', 'public/index.html': '', 'index.html': '' }, 'dist'],
  [{ '_site/index.html': '' }, '_site'],
  [{ 'vite.config.ts': '', 'index.html': '', 'public/robots.txt': '' }, 'dist'],
  [{ 'hugo.toml': '' }, 'public'],
  [{ 'index.html': '' }, '.'],
  [{ 'dist/shop/browser/index.html': '', 'dist/shop/3rdpartylicenses.txt': '' }, 'dist/shop/browser'],
  [
    { 'angular.json': '{"projects":{"shop":{"architect":{"build":{"builder":"@angular/build:application"}}}}}' },
    'dist/shop/browser',
  ],
  [{ 'vite.config.js': "export default { build: { outDir: 'www' } }", 'index.html': '' }, 'www'],
  [{ 'svelte.config.js': '', 'vite.config.js': '', 'package.json': '{"devDependencies":{"svelte":"5"}}' }, 'dist'],
  [{ 'package.json': '{"dependencies":{"react-scripts":"5"}}', 'public/index.html': '' }, 'build'],
  [{ 'nuxt.config.ts': '' }, '.output/public'],
  [
    {
      'pnpm-workspace.yaml': 'packages: [apps/*]',
      'apps/web/astro.config.mjs': '',
      'apps/web/dist/index.html': '',
      'apps/ui/vite.config.ts': '',
    },
    'apps/web/dist',
  ],
])('finds the build folder among %j', async (files, source) => {
  const cwd = scratch(files);
  await shipmarkJson(['init'], { cwd });
  expect(parse(readTree(cwd)['shipmark.yaml']).source).toBe(source);
});

it('writes a manifest that deploys, even with its commented examples switched on', async () => {
  const cwd = scratch({ 'my site: 1/index.html': 'home' });
  await shipmarkJson(['init', 'my site: 1'], { cwd });
  await shipmarkJson(['deploy', '--target', 'preview'], { cwd });
  expect(readTree(`${cwd}/.preview`)).toEqual({ 'index.html': 'home' });
  const uncommented = readTree(cwd)['shipmark.yaml'].replace(
    /^( *)# (?=(base|headers|url|purge|previews):| {2})/gm,
    '$1',
  );
  const other = scratch({ 'shipmark.yaml': uncommented, 'my site: 1/index.html': 'home' });
  const plan = await shipmarkJson(['deploy', '--target', 'production', '--whatif'], {
    cwd: other,
    env: { DEPLOY_TO: './out', PREVIEW_TO: './previews' },
  });
  expect(plan.totals.add).toBe(1);
});

it('replaces nothing without --force, and writes nothing for whatif', async () => {
  const cwd = scratch({ 'shipmark.yaml': 'source: mine' });
  expect(await shipmark(['init'], { cwd })).toMatchObject({ status: 1, stderr: expect.stringContaining('--force') });
  await shipmarkJson(['init', '--force', '--whatif'], { cwd });
  expect(readTree(cwd)).toEqual({ 'shipmark.yaml': 'source: mine' });
});

it("leaves the project's own files out of a site at its root", async () => {
  const own = [
    'node_modules/a/a.js',
    '.github/workflows/a.yml',
    'package.json',
    'package-lock.json',
    'README.md',
    '.gitignore',
  ];
  const cwd = `${scratch(Object.fromEntries(['index.html', '.well-known/a', ...own].map((name) => [`site/${name}`, '{}'])))}/site`;
  await shipmarkJson(['init'], { cwd });
  const { stderr } = await shipmark(['deploy', '--target', 'preview'], { cwd });
  expect([stderr, Object.keys(readTree(`${cwd}/../shipmark-preview`))]).toEqual(['', ['.well-known/a', 'index.html']]);
});

it.each([
  ['elsewhere', 'work', 'work/.preview'],
  ['that is the working folder', 'site', 'shipmark-preview'],
])('leaves them out of a project under ~/ %s', async (_, folder, preview) => {
  const HOME = scratch({ 'site/index.html': 'home', 'site/node_modules/a/a.js': '', 'work/notes.txt': '' });
  const where = { cwd: `${HOME}/${folder}`, env: { HOME } };
  await shipmarkJson(['init', '~/site'], where);
  await shipmarkJson(['deploy', '--target', 'preview'], where);
  expect(readTree(`${HOME}/${preview}`)).toEqual({ 'index.html': 'home' });
  expect(readTree(where.cwd)['shipmark.yaml']).toContain('source: "~/site"');
});

it("writes paths from the manifest's own folder", async () => {
  const cwd = scratch({ 'apps/web/dist/index.html': 'home' });
  const manifest = ['--manifest', 'apps/web/shipmark.yaml'];
  await shipmarkJson(['init', 'apps/web/dist', '--to', 'live', ...manifest], { cwd });
  await shipmarkJson(['deploy', '--target', 'production', ...manifest], { cwd });
  expect(readTree(`${cwd}/live`)).toEqual({ 'index.html': 'home' });
});

it('warns of a folder without a home page', async () => {
  expect((await shipmark(['init'], { cwd: scratch({ 'dist/main.js': '' }) })).stderr).toContain(
    'dist has no index.html',
  );
});

it('finds a site under ~/ for the workflow too', async () => {
  const HOME = scratch({ 'site/index.html': 'home', 'work/package.json': '{}' });
  const { status, stderr } = await shipmark(['init', '~/site', '--ci', 'github'], {
    cwd: `${HOME}/work`,
    env: { HOME },
  });
  expect([status, stderr]).toEqual([0, expect.not.stringContaining('~/site')]);
});
