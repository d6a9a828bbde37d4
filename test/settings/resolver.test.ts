import fs from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Resolver } from '../../src/settings/resolver.js';
import { VERBS } from '../../src/settings/verbs.js';
import { activeRules } from '../../src/transform/rules/rules.js';
import { shipmark, shipmarkJson } from '../support/command.js';
import { testContext } from '../support/context.js';
import { readTree, scratch } from '../support/files.js';

const project = (manifest, files = {}) =>
  scratch({
    'shipmark.json': JSON.stringify(manifest),
    'dist/index.html': 'home',
    'dist/config.json': 'from the source',
    'live/config.json': 'set by hand',
    'sub/empty.txt': '',
    ...files,
  });
const guarded = { to: './live', skip: 'config.json' };

describe("a target's protections hold", () => {
  const targets = { production: guarded, other: { to: './other' } };
  const withSteps = {
    production: { steps: [{ sync: 'dist', ...guarded }] },
    other: { steps: [{ deploy: 'dist', to: './other' }] },
  };

  it.each([
    ['deploy dist --to ./live', targets],
    ['deploy dist --to sub/../live/', targets],
    ['deploy dist --to production', targets],
    ['deploy dist --target other --to live', targets],
    ['sync dist live --target other', targets],
    ['deploy dist --to live', { full: { to: './live' }, production: guarded }],
    ['deploy dist --to live', withSteps],
    ['deploy other --to live', withSteps],
    [
      'deploy dist --to live',
      { production: { ...guarded, hooks: { after: 'true' }, url: '${UNSET:-https://a.test}' } },
    ],
  ])('for `%s`', async (line, written) => {
    const cwd = project({ targets: written });
    await shipmarkJson(line.split(' '), { cwd });
    expect(readTree(`${cwd}/live`)).toEqual({ 'index.html': 'home', 'config.json': 'set by hand' });
  });

  it('from a folder below the manifest', async () => {
    const cwd = `${project({ targets })}/sub`;
    const { stderr } = await shipmark(['deploy', '../dist', '--to', '../live'], { cwd });
    expect(stderr).toContain('../live keeps the protections that ../shipmark.json gives it.');
    expect(readTree(`${cwd}/../live`)).toEqual({ 'index.html': 'home', 'config.json': 'set by hand' });
  });

  it('or a warning says why not', async () => {
    const cwd = `${project({ targets, skpi: 'a' })}/sub`;
    const { stderr } = await shipmark(['deploy', '../dist', '--to', '../live', '--whatif'], { cwd });
    expect(stderr).toContain('The protections in ../shipmark.json do not hold here. Unknown key "skpi"');
  });

  it('when the target lacks a variable: a command that needs it stops, and one that does not goes on', async () => {
    const cwd = project({ targets: { production: { ...guarded, state: 'state', assetUrl: '${CDN}' } } });
    const refused = await shipmark(['deploy', 'dist', '--to', 'live'], { cwd });
    expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining('environment variable CDN') });
    await shipmarkJson(['deploy', 'dist'], { cwd, env: { CDN: 'https://cdn.test' } });
    expect((await shipmarkJson(['releases', 'live'], { cwd })).releases).toHaveLength(1);
  });
});

describe('a target inside the destination, before its first release,', () => {
  const files = { 'www/app/config.json': 'by hand', 'www/app/up/a.png': 'a', 'www/app/old': '', 'www/config.json': '' };
  const run = async (line, spares, more = {}) => {
    const root = { source: 'dist', to: './www', exclude: 'config.json' };
    const steps = [{ sync: 'dist', to: './www', exclude: 'config.json' }];
    const targets = { root, stepped: { steps }, app: { to: './www/app', ...spares }, unset: { to: '${UNSET}' } };
    const cwd = project({ targets }, { ...files, ...more });
    const result = await shipmark(`${line} --delete all`.split(' '), { cwd });
    return { ...result, tree: readTree(`${cwd}/www`) };
  };

  it('is warned of when its location needs a variable that is not set', async () => {
    const unplaced = await run('deploy root --whatif', { to: '${ROOT}/app', skip: 'up' });
    expect(unplaced.stderr.match(/target \w+ is not set/g)).toEqual(['target app is not set']);
  });

  it.each(['deploy dist --to www', 'deploy root', 'deploy stepped', 'sync dist www'])(
    'keeps what it skips from `%s`',
    async (line) => {
      const { tree } = await run(line, { skip: ['config.json', '/up'] });
      expect(tree).toEqual({ 'index.html': 'home', 'app/config.json': 'by hand', 'app/up/a.png': 'a' });
    },
  );

  it.each([
    [{ rules: [{ skipRegex: '^up$' }] }, ['app/up/a.png']],
    [{ skip: '!old' }, ['app/config.json', 'app/up/a.png']],
    [{ delete: 'none' }, ['app/config.json', 'app/old', 'app/up/a.png']],
  ])('keeps what %j spares, and only in its own folder', async (spares, kept) => {
    expect(Object.keys((await run('sync dist www', spares)).tree).sort()).toEqual([...kept, 'index.html']);
  });

  it('has no skipped file overwritten, while a namesake outside it is still hashed', async () => {
    const page = '<link rel=stylesheet href=a.css><link rel=stylesheet href=app/a.css>';
    const more = { 'dist/index.html': page, 'dist/a.css': 'a{}', 'dist/app/a.css': 'b{}', 'www/app/a.css': 'theirs' };
    const { tree } = await run('deploy root', { skip: 'a.css' }, more);
    expect(tree['app/a.css']).toBe('theirs');
    expect(tree['index.html']).toMatch(/href=a\.\w{10}\.css.*href=app\/a\.css/);
  });

  it('stops a run in which its skip only just misses', async () => {
    const { stderr, tree } = await run('sync dist www', { skip: '/UP' });
    expect(stderr).toContain('The skip "/UP" nearly matches what this would delete: app/up/a.png.');
    expect(Object.keys(tree)).toHaveLength(4);
  });
});

describe('what is named', () => {
  it('is the only target, when nothing is', async () => {
    const cwd = project({ source: 'dist', targets: { production: guarded } });
    await shipmarkJson(['deploy'], { cwd });
    expect(readTree(`${cwd}/live`)).toEqual({ 'index.html': 'home', 'config.json': 'set by hand' });
  });

  it('must be chosen among several targets', async () => {
    const result = await shipmark(['deploy'], {
      cwd: project({ source: 'dist', targets: { a: guarded, b: guarded } }),
    });
    expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining('targets are a, b') });
  });

  it.each([
    ['deploy dist --to prodution', '.'],
    ['sync dist Production', '.'],
    ['rollback prod', '.'],
    ['deploy ../dist --to production', 'sub'],
  ])('is no new folder when it is nearly a target: `%s` in %s', async (line, folder) => {
    const cwd = `${project({ targets: { production: guarded } })}/${folder}`;
    const stderr = expect.stringContaining('Did you mean the target production');
    expect(await shipmark(line.split(' '), { cwd })).toMatchObject({ status: 2, stderr });
  });

  it.each(['./prod', 'site', 'preview2'])('is a new folder when it is %s', async (to) => {
    const cwd = project({ targets: { production: guarded, sites: { to: 'site' }, preview1: guarded } });
    await shipmarkJson(['deploy', 'dist', '--to', to], { cwd });
    expect(readTree(`${cwd}/${to}`)).toHaveProperty(['index.html']);
  });

  it('is refused when it is both a target and some other folder', async () => {
    const cwd = project({ targets: { live: { to: 'elsewhere' } } });
    const result = await shipmark(['deploy', 'dist', '--to', 'live'], { cwd });
    expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining('both a target and a folder') });
  });

  it.each(['deploy', 'deploy --target production', 'rollback', 'build', 'serve'])(
    'is missing for `%s` in a sub-folder, which names the manifest above',
    async (line) => {
      const result = await shipmark(line.split(' '), { cwd: `${project({ source: 'dist', ...guarded })}/sub` });
      expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining('--manifest ../shipmark.json') });
    },
  );

  it('is under the home folder when it starts with ~, in a manifest anywhere', async () => {
    const [HOME, cwd] = [scratch(), project({ source: 'dist', to: '~/www', assetMap: '~/map.json' })];
    await shipmarkJson(['deploy', '--manifest', '../shipmark.json'], { cwd: `${cwd}/sub`, env: { HOME } });
    expect(fs.readdirSync(HOME)).toEqual(['map.json', 'www']);
  });

  it.each(['web1:/var/www', 'my-bucket.s3.amazonaws.com'])(
    'is no folder when it is %s, in a manifest anywhere',
    async (to) => {
      const cwd = `${project({ source: 'dist', to })}/sub`;
      const result = await shipmark(['deploy', '--manifest', '../shipmark.json'], { cwd });
      expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining('Did you mean') });
    },
  );
});

it('warns of a flag that no step has a use for', async () => {
  const result = await shipmark(['deploy', '--sri', '--whatif'], {
    cwd: project({ steps: [{ sync: 'dist', to: 'out' }] }),
  });
  expect(result).toMatchObject({ status: 0, stderr: expect.stringContaining('has a use for --sri') });
});

it('reads a glob that YAML takes for a number', async () => {
  const cwd = project({ source: 'dist', to: 'out', skip: 2024 }, { 'dist/2024/old.html': '' });
  await shipmarkJson(['deploy'], { cwd });
  expect(Object.keys(readTree(`${cwd}/out`))).toEqual(['config.json', 'index.html']);
});

describe('a folder on a host', () => {
  const config = 'Host web\n HostName Web.test\n User deploy\nHost behind\n HostName web.test\n ProxyJump gate.test\n';
  const targets = { live: { to: 'ssh://deploy@web.test/home/deploy/www', skip: 'uploads/**', maxDelete: 9 } };
  const open = async (given, manifest) => {
    const home = scratch({ '.ssh/config': config, 'shipmark.json': JSON.stringify(manifest) });
    const context = testContext({ HOME: home });
    return [await Resolver.open(given, VERBS.sync, context, { manifest: `${home}/shipmark.json` }), context.warnings];
  };
  const resolve = async (location, given = {}, manifest = { targets }) => {
    const [resolver, warnings] = await open(given, manifest);
    const { settings } = resolver.target(location);
    const { maxDelete, state } = settings;
    return { maxDelete, state, rules: activeRules(settings), warnings: warnings.map((it) => it.message) };
  };

  it('keeps the skips of every target that has it, by any name', async () => {
    const both = { targets: { ...targets, docs: { to: 'ssh://web/~/www' } } };
    expect((await resolve('ssh://web/~/www', {}, both)).rules).toMatchObject([{ skip: ['uploads/**'] }]);
  });

  it('does not lend its state to another name', async () => {
    const state = 's3://history/www';
    const apart = { targets: { live: { ...targets.live, state } } };
    await expect(resolve('ssh://web/~/www', {}, apart)).rejects.toThrow(`seems to be ${targets.live.to}`);
    expect(await resolve(targets.live.to, {}, apart)).toMatchObject({ state });
    const own = { state: 's3://history/other' };
    expect(await resolve('ssh://web/~/www', own, apart)).toMatchObject({ ...own, maxDelete: 9 });

    const [resolver, warnings] = await open({}, apart);
    expect([resolver.source(targets.live.to).settings.state, warnings.length]).toEqual([state, 0]);
    expect(resolver.source('ssh://web/~/www').settings.state).toBeUndefined();
    expect(warnings).toMatchObject([{ message: expect.stringContaining("Without that one's state") }]);
  });

  it.each(['ssh://web/home/deploy/www', 'ssh://web/~/www', 'ssh://deploy@web.test:22/~/www/'])(
    'keeps its protections as %s',
    async (location) => {
      const protectedAs = { maxDelete: 9, rules: [{ skip: ['uploads/**'] }], warnings: [] };
      expect(await resolve(location, { delete: 'all' })).toMatchObject(protectedAs);
    },
  );

  it('keeps its skips in a run at the folder above, by another name', async () => {
    const spared = { rules: [{ skip: ['uploads/**'], within: 'www/' }], warnings: [] };
    expect(await resolve('ssh://web/~/', { delete: 'all' })).toMatchObject(spared);
  });

  it.each(['ssh://behind/home/deploy/www', 'ssh://web:2222/~/www', 'ssh://root@web/~/www', 'ssh://web/~/www2'])(
    'lends nothing to %s, and --delete all says so',
    async (location) => {
      expect(await resolve(location)).toEqual({ maxDelete: undefined, rules: [], warnings: [] });
      const { warnings } = await resolve(location, { delete: 'all' });
      expect(warnings).toEqual([expect.stringContaining(`what is skipped at ${targets.live.to} may not be spared`)]);
    },
  );
});
