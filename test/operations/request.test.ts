import fs from 'node:fs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import {
  build,
  deploy,
  loadAssets,
  planInit,
  planPrune,
  planPush,
  planRemove,
  planRollback,
  planUnlock,
} from '../../src/index.js';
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
    const { cwd, run, write, setManifest } = project(SITE, { source: 'dist', to: './www', rules });
    await run('deploy');
    write({ 'dist/config.json': 'two' });
    await run('deploy');
    const stderr = expect.stringMatching(/no rule "confg".*\n.*"config"/);
    expect(await run(`${verb} ./www --enable-rule confg`)).toMatchObject({ status: 2, stderr });
    expect(await run(`${verb} ./www --enable-rule config --whatif`)).toMatchObject({ status: 0 });
    const call = plan(`${cwd}/www`, { ...options, rules, enableRule: 'confg' });
    await expect(call).rejects.toMatchObject(refusal('no rule "confg"'));
    setManifest({ source: 'dist', to: './www', rules, enableRule: 'confg' });
    expect(await run(`${verb} ./www`)).toMatchObject({ status: 2, stderr });
  });

  it('takes the name of a rule that only another step has', async () => {
    const steps = [
      { sync: 'dist', to: './www' },
      { sync: 'dist', to: './other', rules: { name: 'config', skip: 'config.json', enabled: false } },
    ];
    const { json, run, write, setManifest } = project(SITE, { enableRule: 'config', steps });
    await json('deploy');
    write({ 'dist/config.json': 'two' });
    await json('deploy');
    expect(await run(`${verb} ./www --whatif`)).toMatchObject({ status: 0, stderr: '' });
    // As a flag it would be meant for this location, where it spares nothing.
    expect(await run(`${verb} ./www --enable-rule config`)).toMatchObject({ status: 2 });
    steps[1].to = '${UNSET}';
    setManifest({ enableRule: 'config', targets: { all: { steps } } });
    expect(await run(`${verb} ./www --whatif`)).toMatchObject({ status: 0 });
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

describe('remove', () => {
  it('takes no site of a target that also has a zip', async () => {
    const steps = [
      { deploy: 'dist', to: 'site.zip' },
      { sync: 'site.zip', to: './www' },
    ];
    const { json, run, has } = project(SITE, { targets: { all: { steps } } });
    await json('deploy');
    expect(await run('remove all --site')).toMatchObject({ status: 2, stderr: expect.stringContaining('A zip is no') });
    expect(has('www/index.html')).toBe(true);
  });

  it.each(['Config.json', 'confg.json'])('stops at the skip %s, which nearly spares a file', async (skip) => {
    const { json, run, tree } = project(SITE);
    await json('sync dist ./www');
    const stderr = expect.stringContaining('nearly matches what this would delete: config.json');
    expect(await run(`remove ./www --site --skip ${skip}`)).toMatchObject({ status: 1, stderr });
    await json('remove ./www --site --skip config.json');
    expect(tree('www')).toEqual({ 'config.json': 'one' });
  });

  it('does not pretend to spare a file of a preview', async () => {
    const { cwd, json, run, has } = project(SITE, { source: 'dist', previews: { to: './previews/{name}' } });
    await json('deploy --preview a');
    const stderr = expect.stringContaining('--skip cannot apply');
    expect(await run('remove --preview a --skip config.json')).toMatchObject({ status: 2, stderr });
    expect(has('previews/a/config.json')).toBe(true);

    const warnings = [];
    const options = { preview: 'a', previews: { to: `${cwd}/previews/{name}` }, onWarning: (it) => warnings.push(it) };
    await expect(planRemove('', { ...options, enableRule: 'typo' })).rejects.toMatchObject(refusal('no rule "typo"'));
    await (await planRemove('', { ...options, skip: 'config.json' })).discard();
    expect(warnings).toMatchObject([{ message: stderr }]);
  });
});

describe('`deploy NAME`, where the name is a target and a folder', () => {
  const targets = { staging: { to: './staging' }, docs: { source: 'docs', to: './manual' } };
  const files = { ...SITE, 'docs/index.html': 'manual' };

  it.each([[targets], [{ staging: targets.staging }]])(
    'does the second time what it did the first',
    async (targets) => {
      const { json, write, read } = project(files, { source: 'dist', targets });
      await json('deploy staging');
      write({ 'dist/index.html': 'two' });
      await json('deploy staging');
      expect(read('staging/index.html')).toBe('two');
    },
  );

  it.each(['staging', 'docs'])('does not guess that %s is to replace production', async (name) => {
    const { json, run, has, read } = project(files, { source: 'dist', to: './live', targets });
    await json(`deploy --target ${name}`);
    const stderr = expect.stringContaining(`--target ${name}, or ./${name}`);
    expect([await run(`deploy ${name}`), has('live')]).toMatchObject([{ status: 2, stderr }, false]);
    await json(`deploy ${name} --to ./live`);
    expect(read('live/index.html')).toBe(read(`${name}/index.html`));
  });

  it.each([
    ['docs', { to: './docs/www' }],
    ['docs', { source: 'docs/build', to: './manual' }],
    ['docs', { to: '${UNSET}' }],
    ['docs', { steps: [{ sync: 'docs', to: './manual' }] }],
    ['docs', { steps: ['./docs', './live'].map((to) => ({ deploy: 'dist', to })) }],
    ['docs --preview a', { to: './docs', previews: { to: './previews/{name}' } }],
  ])('asks which `deploy %s` means, for the target %j', async (words, docs) => {
    const { run } = project(files, { source: 'dist', to: './live', targets: { docs } });
    expect(await run(`deploy ${words}`)).toMatchObject({ status: 2, stderr: expect.stringContaining('both a target') });
  });

  it('is the folder when that has nothing to do with the target', async () => {
    const { json, read } = project(files, { source: 'dist', to: './live', targets: { docs: { to: './manual' } } });
    await json('deploy docs');
    expect(read('live/index.html')).toBe('manual');
  });

  it('warns that it is then not the target, unless it is written as a folder', async () => {
    const { run } = project(files, { source: 'dist', to: './live', targets: { docs: { to: './manual' } } });
    expect((await run('deploy docs --whatif')).stderr).toContain('docs is taken as the folder');
    expect(await run('deploy ./docs --whatif')).toMatchObject({ status: 0, stderr: '' });
  });

  it.each([[{ source: 'dist' }], [{}]])("warns too when it is the top level's source", async (own) => {
    const { run } = project(files, { source: 'docs', to: './live', targets: { docs: { to: './manual', ...own } } });
    expect((await run('deploy docs --whatif')).stderr).toContain('docs is taken as the folder');
  });

  it.each([
    ['a file', { docs: 'notes' }, { to: './live' }, 'dist'],
    ["around the only target's source", { 'docs/out/index.html': SITE['dist/index.html'] }, {}, 'docs/out'],
  ])('is the target when it is %s', async (_, more, top, source) => {
    const { json, read } = project({ ...SITE, ...more }, { ...top, targets: { docs: { source, to: './manual' } } });
    await json('deploy docs');
    expect(read('manual/index.html')).toBe(SITE['dist/index.html']);
  });

  it.each([[{}], [{ other: { to: './other' } }]])('is the target when the folder has nowhere to go', async (others) => {
    const { json, read } = project(files, { source: 'dist', targets: { docs: { to: './manual' }, ...others } });
    await json('deploy docs');
    expect(read('manual/index.html')).toBe(files['dist/index.html']);
  });
});

it("warns of a source's state that holds no release", async () => {
  const { json, run } = project(SITE);
  await json('deploy dist --to ./staging --state ./history');
  expect(await run('sync staging ./www --source-state ./history')).toMatchObject({ status: 0, stderr: '' });
  const stderr = expect.stringContaining('./histroy holds no release of staging');
  expect(await run('sync staging ./www --source-state ./histroy --whatif')).toMatchObject({ status: 0, stderr });
  // Before its first release, a destination has no state yet.
  expect(await run('hosting nginx ./dist --state ./new')).toMatchObject({ status: 0, stderr: '' });
});

it.each([[{ to: 'site.zip' }], [{ to: './packed', package: true }]])(
  'reads the package of the target %j without the state that it inherits',
  async (packed) => {
    const { json, run } = project(SITE, {
      source: 'dist',
      state: './history',
      targets: { packed, live: { to: './www' } },
    });
    await json('deploy --target packed');
    for (const _ of [1, 2]) expect(await run(`sync ${packed.to} live`)).toMatchObject({ status: 0, stderr: '' });
  },
);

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

  it('may be a Web Deploy manifest, the folder of a hook, or the source that init names', async () => {
    const HOME = scratch({ 'site.xml': '<sitemanifest><dirPath path="site"/></sitemanifest>', 'site/index.html': 'a' });
    const { json, run, tree } = project(SITE);
    await json('sync ~/site.xml ./www', { HOME });
    expect(tree('www')).toEqual({ 'index.html': 'a' });
    await json(['sync', 'dist', './other', '--after', '{ run: "echo > ran", cwd: "~" }'], { HOME });
    expect(fs.existsSync(`${HOME}/ran`)).toBe(true);
    expect(await run('init ~/site --to ./live --manifest=~/shipmark.yaml', { HOME })).toMatchObject({ stderr: '' });
    await json('deploy --target production --manifest=~/shipmark.yaml', { HOME });
    expect(tree('live')).toEqual({ 'index.html': 'a' });
  });

  it.each([
    ['identity', '--identity'],
    ['knownHosts', '--known-hosts'],
    // Node looks for the file of --env-file itself, before shipmark starts.
    ['envFile', undefined],
    ['unit', '--unit'],
  ])("is looked for there as a push's %s", async (key, flag) => {
    // Nothing listens on port 1.
    const [HOME, to] = [scratch(), 'ssh://127.0.0.1:1/opt/app'];
    const { cwd, run, setManifest } = project(SITE);
    const stderr = expect.stringContaining(`${HOME}/missing`);
    if (flag) expect(await run(`push dist ${to} ${flag}=~/missing`, { HOME })).toMatchObject({ stderr });
    await expect(planPush(`${cwd}/dist`, to, { [key]: '~/missing', processEnv: { HOME } })).rejects.toThrow(
      `${HOME}/missing`,
    );
    setManifest({ steps: [{ push: 'dist', to, [key]: '~/missing' }] });
    expect(await run('deploy', { HOME })).toMatchObject({ stderr });
  });

  it('is looked for there as the Node of a bundle', async () => {
    const HOME = scratch();
    const result = await project(SITE).run('bundle dist --out site.tar.gz --runtime-file=~/missing', { HOME });
    expect(result.stderr).toContain(`${HOME}/missing`);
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
    await (await planInit(source, { manifest: '~/shipmark.yaml', env: { HOME } })).apply();
    expect(fs.readdirSync(HOME)).toEqual(['map.json', 'shipmark.yaml']);
  });

  it('is where loadAssets finds what build wrote', async () => {
    vi.stubEnv('HOME', scratch());
    onTestFinished(() => vi.unstubAllEnvs());
    await build(scratch({ 'app.js': 'a' }), '~/public', { assetMap: '~/map.json' });
    expect(loadAssets({ assetMap: '~/map.json', folder: '~/public' }).integrity('app.js')).toMatch(/^sha384-/);
  });
});

it('points `remove` at a site to --site', async () => {
  expect(await project(SITE).run('remove ./www')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('add --site'),
  });
});
