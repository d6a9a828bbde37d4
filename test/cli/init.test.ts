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
  const uncommented = readTree(cwd)['shipmark.yaml'].replace(/^( *)# (?=(base|headers|url|purge):| {2})/gm, '$1');
  const other = scratch({ 'shipmark.yaml': uncommented, 'my site: 1/index.html': 'home' });
  const plan = await shipmarkJson(['deploy', '--target', 'production', '--whatif'], {
    cwd: other,
    env: { DEPLOY_TO: './out' },
  });
  expect(plan.totals.add).toBe(1);
});

it('replaces nothing without --force, and writes nothing for whatif', async () => {
  const cwd = scratch({ 'shipmark.yaml': 'source: mine' });
  expect(await shipmark(['init'], { cwd })).toMatchObject({ status: 1, stderr: expect.stringContaining('--force') });
  await shipmarkJson(['init', '--force', '--whatif'], { cwd });
  expect(readTree(cwd)).toEqual({ 'shipmark.yaml': 'source: mine' });
});

it('adds a workflow with the credentials that the destination needs', async () => {
  const cwd = scratch({ 'shipmark.yaml': 'source: mine' });
  await shipmarkJson(['init', '--to', 'azure://$web', '--ci'], { cwd });
  const files = readTree(cwd);
  expect(files['shipmark.yaml']).toBe('source: mine');
  const last = parse(files['.github/workflows/deploy.yml']).jobs.deploy.steps.at(-1);
  expect(last.env).toHaveProperty('AZURE_STORAGE_CONNECTION_STRING');
  expect(last.run).toContain('deploy --target production');
});
