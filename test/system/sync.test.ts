import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { sha256 } from '../../src/model/content.js';
import { changesOf, project } from '../operations/project.js';
import { startAzurite, startCeph } from '../support/clouds.js';
import { startShipmark } from '../support/command.js';
import { readTree } from '../support/files.js';
import { startHost } from '../support/linux-host.js';
import { cloudPlace } from '../support/places.js';
import { isSiteFile, isUpload, startRelay } from '../support/relay.js';

const started = {};
beforeAll(async () => {
  started.s3 = await startCeph();
  started.azure = await startAzurite();
  started.host = await startHost(11);
});
afterAll(() => Promise.all(Object.values(started).map((server) => server.stop())));

const hashes = (tree) => Object.fromEntries(Object.entries(tree).map(([path, bytes]) => [path, sha256(bytes)]));
const login = () => ({ identity: started.host.identity, knownHosts: started.host.knownHosts });

it('takes a site through folder, zip, S3, Azure, SSH and folder, byte for byte and with its headers', async () => {
  const site = {
    'dist/index.html': '<link rel="stylesheet" href="site.css">',
    'dist/site.css': 'a { background: url(logo.png) }\r\n'.repeat(50),
    'dist/logo.png': randomBytes(5000),
    'dist/empty': '',
    'dist/utf16.txt': Buffer.from('\ufeffé', 'utf16le'),
    'dist/.well-known/a b+c%20&#?\'"$é😀.txt': 'awkward',
    'dist/downloads/large.bin': randomBytes(40_000_000),
  };
  const headers = [
    { match: 'downloads/**', cacheControl: 'max-age=60', contentDisposition: 'attachment', metadata: { team: 'web' } },
    { match: '*.css', contentEncoding: 'gzip' },
  ];
  const here = project(site, { headers });
  await here.json('build dist --out built');
  here.setManifest(login());
  const [s3, azure] = [cloudPlace(started.s3), cloudPlace(started.azure)];
  const env = { ...s3.env, ...azure.env };
  const stops = ['built', 'site.zip', s3.to, azure.to, started.host.url('/srv/journey'), 'arrived'];
  for (const [index, to] of stops.slice(1).entries()) {
    const plan = await here.json(['sync', stops[index], to, '--whatif'], env);
    expect((await here.json(['sync', stops[index], to], env)).changes).toEqual(plan.changes);
    expect(changesOf(await here.json(['sync', stops[index], to], env))).toEqual([]);
    expect(changesOf(await here.json(['diff', 'built', to], env))).toEqual([]);
  }

  const sent = hashes(here.tree('built', { encoding: null }));
  expect(Object.keys(sent)).toHaveLength(9);
  expect(hashes(here.tree('arrived', { encoding: null }))).toEqual(sent);
  expect(hashes(readTree(`${started.host.root}/srv/journey`, { encoding: null }))).toEqual(sent);
  const hashedSheet = Object.keys(sent).find((path) => /^site\.\w+\.css$/.test(path));
  for (const cloud of [s3, azure]) {
    const { cacheControl, contentDisposition, metadata } = await cloud.get('downloads/large.bin');
    expect([cacheControl, metadata.team]).toEqual(['max-age=60', 'web']);
    expect(contentDisposition).toMatch(/^attachment/);
    expect((await cloud.get(hashedSheet)).cacheControl).toContain('immutable');
  }
  await here.json('sync arrived again.zip');
  const [first, last] = ['site', 'again'].map((name) => sha256(fs.readFileSync(`${here.cwd}/${name}.zip`)));
  expect(last).toBe(first);
});

it.each(['s3', 'azure'])(
  'promotes on %s without the files passing through, but for those with values',
  async (name) => {
    const relay = await startRelay(started[name].port);
    try {
      const [staging, production] = [cloudPlace(started[name], relay), cloudPlace(started[name], relay)];
      const here = project({
        'dist/index.html': '<img src="a.png">',
        'dist/a.png': 'old',
        'dist/c.json': '{"env":"s"}',
      });
      await here.json(['deploy', 'dist', '--to', staging.to], staging.env);
      here.write({ 'dist/a.png': 'new' });
      await here.json(['deploy', 'dist', '--to', staging.to], staging.env);
      relay.take();
      await here.json(['sync', staging.to, production.to], staging.env);
      const moved = relay
        .take()
        .filter((it) => isUpload(it) || (it.method === 'GET' && isSiteFile(it) && /\.\w+$/.test(it.path)));
      expect(moved.map(({ path }) => path)).toEqual([]);
      const files = (await production.list()).filter((path) => !path.startsWith('.shipmark/'));
      expect(files).toEqual([`a.${sha256('new').slice(0, 10)}.png`, 'a.png', 'c.json', 'index.html']);

      here.setManifest({ parameters: [{ name: 'env', entries: { files: 'c.json', pointer: '/env' } }] });
      expect(changesOf(await here.json(['sync', staging.to, production.to, '--set', 'env=p'], staging.env))).toEqual([
        'update c.json',
      ]);
      expect(String((await production.get('c.json')).body)).toBe('{"env":"p"}');
    } finally {
      relay.stop();
    }
  },
);

describe('on an SSH host', () => {
  const remote = (run, more = {}) => ({ run, remote: true, ...more });

  it('stops a hook at its timeout, writes nothing, and still runs the one that always does', async () => {
    const { host } = started;
    const hooks = {
      before: [remote('ls >/tmp/seen'), remote('sleep 777', { timeout: 1 })],
      always: remote(`echo "it's $SHIPMARK_RESULT" >>/tmp/seen`),
    };
    const here = project({ 'a/1': '1', 'down.html': 'soon' }, { ...login(), hooks, maintenance: 'down.html' });
    const { status, stderr } = await here.run(['sync', 'a', host.url('/srv/with space')]);
    expect([status, stderr]).toEqual([
      1,
      expect.stringContaining(`\`sleep 777\` timed out on ${host.address} after 1 s`),
    ]);
    expect(await host.output('cat /tmp/seen; ls "/srv/with space" 2>/dev/null; true')).toBe("down.html\nit's failed");
    expect(await host.output('cat /proc/[0-9]*/comm 2>/dev/null; true')).not.toContain('sleep');
  });

  it.each([
    ['a hook', (command) => ({ hooks: { before: command }, source: 'a', to: started.host.url('/srv/stopped') })],
    ['a step', (command) => ({ steps: [{ ...command, to: started.host.url('/srv/stopped') }] })],
  ])('stops %s on the host at Ctrl-C, with all that it started', async (_kind, manifest) => {
    const stubborn = remote('(trap "" TERM; sleep 778) & echo under way; wait');
    const { cwd } = project({ 'a/1': '1' }, { ...login(), ...manifest(stubborn) });
    const { child, output, done } = startShipmark(['deploy'], { cwd });
    await expect.poll(() => output.stderr, { timeout: 60_000 }).toMatch(/wait\n {2}under way\n/);
    child.kill('SIGINT');
    expect((await done).status).toBe(1);
    expect(await started.host.output('cat /proc/[0-9]*/comm 2>/dev/null; true')).not.toContain('sleep');
  });

  it('runs a push among other steps, from a saved plan, and no step when a host is out of reach', async () => {
    const { host } = started;
    const push = { push: 'a', to: host.url('/opt/site'), port: 8090, hooks: { after: 'touch /tmp/pushed' } };
    const steps = [{ run: 'touch ran' }, { sync: 'a', to: 'copy' }, push];
    const closed = { ...push, to: `ssh://root@${host.address}:2222/opt/site` };
    const here = project({ 'a/index.html': 'one' }, { ...login(), steps: steps.with(2, closed) });
    expect((await here.run('deploy')).stderr).toContain('Step 3: ');
    expect(['ran', 'copy'].filter(here.has)).toEqual([]);

    here.setManifest({ ...login(), steps });
    expect((await here.run('deploy --whatif --save-plan plan --format markdown')).stdout).toContain(
      'start site.service',
    );
    here.write({ 'a/index.html': 'two' });
    expect((await here.run('deploy --plan plan')).stderr).toContain('the source has changed');
    here.write({ 'a/index.html': 'one' });
    expect((await here.json('deploy --plan plan')).steps[2]).toMatchObject({
      kind: 'push',
      hosts: [{ outcome: 'released' }],
    });
    expect(await (await fetch(`http://${host.address}:8090/`)).text()).toBe('one');
    expect((await host.run('test -f /tmp/pushed')).status).toBe(0);
    expect((await here.run('deploy --whatif --exit-code')).status).toBe(0);
  });
});

it("spares a target's skips on a host, whatever its folder is called", async () => {
  const { host } = started;
  const targets = { live: { to: host.url('/home/plain/www', 'plain'), skip: 'uploads/**' } };
  const files = { 'dist/index.html': 'home', '.ssh/config': `Host web\n HostName ${host.address}\n User plain\n` };
  const here = project(files, { ...login(), targets });
  await host.output('mkdir -p www/uploads; echo photo >www/uploads/a.png', 'plain');
  for (const to of ['ssh://web/home/plain/www', host.url('/~/www', 'plain'), 'ssh://web/~/www/']) {
    await host.output('touch www/stray', 'plain');
    await here.json(['deploy', 'dist', '--to', to, '--delete', 'all'], { HOME: here.cwd });
    expect(await host.output('ls www; cat www/uploads/a.png', 'plain')).toBe('index.html\nuploads\nphoto');
  }

  const apart = {
    to: host.url('/home/plain/new', 'plain'),
    state: './history',
    previews: { to: 'ssh://web/~/{name}' },
  };
  here.setManifest({ ...login(), source: 'dist', targets: { ...targets, apart } });
  for (const [line, reason] of [
    ['sync live ssh://web/~/www/copy', 'overlaps the source'],
    ['deploy --target apart --preview new', 'where production is'],
    ['deploy --to ssh://web/~/new', 'which has its state at'],
  ]) {
    const refusal = { status: 2, stderr: expect.stringContaining(reason) };
    expect(await here.run(line, { HOME: here.cwd })).toMatchObject(refusal);
  }
  expect(await host.output('ls . www', 'plain')).toBe('.:\nwww\n\nwww:\nindex.html\nuploads');
});
