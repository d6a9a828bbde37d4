import fs from 'node:fs';
import { describe, expect, it } from 'vitest';
import { bundle, deploy, planInit, planPrune, planRemove, planRollback, planUnlock } from '../../src/index.js';
import { readTree, scratch } from '../support/files.js';
import { project } from './project.js';

const SITE = { 'dist/index.html': 'one', 'dist/config.json': 'one' };
const refusal = (message) => ({ name: 'UsageError', message: expect.stringContaining(message) });

describe.each([
  ['rollback', planRollback, {}],
  ['prune', planPrune, {}],
  ['remove --site', planRemove, { site: true }],
])('%s', (verb, plan, options) => {
  it('refuses a rule that nobody has, whose files it would not spare', async () => {
    const rules = [{ name: 'config', skip: 'config.json', enabled: false }];
    const { cwd, run, write } = project(SITE, { source: 'dist', to: './www', rules });
    await run('deploy');
    write({ 'dist/config.json': 'two' });
    await run('deploy');
    const stderr = expect.stringMatching(/no rule "confg".*\n.*"config"/);
    expect(await run(`${verb} ./www --enable-rule confg`)).toMatchObject({ status: 2, stderr });
    expect(await run(`${verb} ./www --enable-rule config --whatif`)).toMatchObject({ status: 0 });
    const call = plan(`${cwd}/www`, { ...options, rules, enableRule: 'confg' });
    await expect(call).rejects.toMatchObject(refusal('no rule "confg"'));
  });
});

it.each([
  ['rollback', planRollback],
  ['prune', planPrune],
  ['unlock', planUnlock],
])('%s refuses a zip alike as a command and as a function', async (verb, plan) => {
  const { cwd, run } = project(SITE);
  await run('deploy dist --to site.zip');
  const message = 'A zip keeps no releases.';
  expect(await run(`${verb} site.zip`)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  await expect(plan(`${cwd}/site.zip`)).rejects.toMatchObject(refusal(message));
});

it("ranks the environment's value of a parameter above a library call's", async () => {
  const [source, to] = [scratch({ 'index.html': 'X' }), scratch()];
  const parameters = [{ name: 'who', entries: { files: 'index.html', pattern: 'X' } }];
  await deploy(source, to, { parameters, set: { who: 'call' }, env: {} });
  expect(readTree(to)).toEqual({ 'index.html': 'call' });
  await deploy(source, to, { parameters, set: { who: 'call' }, env: { SHIPMARK_PARAM_WHO: 'variable' } });
  expect(readTree(to)).toEqual({ 'index.html': 'variable' });
});

describe('a file under ~/, which no shell has expanded', () => {
  it.each([
    ['build dist --out public --asset-map=~/map.json', 'map.json'],
    ['bundle dist --runtime host --out=~/site.tar.gz', 'site.tar.gz'],
    ['deploy dist --to ./www --whatif --save-plan=~/plan.json', 'plan.json'],
    ['deploy dist --to ./www --whatif --report=~/plan.html', 'plan.html'],
    ['init dist --manifest=~/shipmark.yaml', 'shipmark.yaml'],
  ])('is written to the home folder by `%s`', async (line, name) => {
    const [HOME, { json, has }] = [scratch(), project(SITE)];
    await json(line, { HOME });
    expect([fs.readdirSync(HOME), has('~')]).toEqual([[name], false]);
  });

  it('is read from there', async () => {
    const HOME = scratch({
      'declared.yaml': 'parameters: [{ name: who, entries: { files: index.html, pattern: one } }]',
      'values.env': 'who=two',
      'down.html': 'Back soon.',
      'shipmark.yaml': 'skip: config.json',
    });
    const { json, tree } = project(SITE);
    const files = '--declare-params=~/declared.yaml --params=~/values.env --maintenance=~/down.html';
    const line = `sync dist ./www --manifest=~/shipmark.yaml ${files}`;
    await json(`${line} --whatif --save-plan=~/plan.json`, { HOME });
    await json(`${line} --plan=~/plan.json`, { HOME });
    expect(tree('www')).toEqual({ 'index.html': 'two' });
  });

  it('is still refused inside the source', async () => {
    const { cwd, run, tree } = project(SITE);
    const result = await run('build dist --out public --asset-map=~/dist/map.json', { HOME: cwd });
    expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining('into the source') });
    expect(tree('dist')).toEqual({ 'index.html': 'one', 'config.json': 'one' });
  });

  it("is in the home folder of a library call's environment", async () => {
    const [HOME, source] = [scratch(), scratch({ 'index.html': 'one' })];
    await deploy(source, scratch(), { assetMap: '~/map.json', env: { HOME } });
    await bundle(source, '~/site.tar.gz', { runtime: 'host', env: { HOME } });
    await (await planInit(source, { manifest: '~/shipmark.yaml', env: { HOME } })).apply();
    expect(fs.readdirSync(HOME)).toEqual(['map.json', 'shipmark.yaml', 'site.tar.gz']);
  });
});
