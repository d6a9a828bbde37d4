import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { scratch, writeTree } from '../support/files.js';
import { startHost } from '../support/linux-host.js';
import { commandsFor, site } from '../support/pushing.js';

const host = await startHost(33);
afterAll(() => host.stop());
const { run, json } = commandsFor(host);

const program = (version) => ({ 'program/run.sh': `sleep 1000 # ${version}` });
const exec = 'sh run.sh';

describe('a target with a store and two services', () => {
  const steps = [
    { deploy: 'site', to: './out' },
    { push: 'program', to: host.url('/opt/first'), exec, settle: 0 },
    { push: 'program', to: host.url('/opt/other'), name: 'second', exec, settle: 0 },
  ];
  const cwd = scratch({ 'shipmark.json': JSON.stringify({ targets: { all: { steps } } }) });

  beforeAll(async () => {
    for (const version of ['one', 'two']) {
      writeTree(cwd, { 'site/index.html': version, ...program(version) });
      await json(['deploy', '--target', 'all'], { cwd });
    }
  });

  it.each(['status', 'logs', 'remove --whatif'])('shows only the services for %s', async (command) => {
    const { locations } = await json([...command.split(' '), 'all'], { cwd });
    expect(locations.map(({ name }) => name)).toEqual(['first', 'second']);
  });

  it('refuses a flag for stores at a service, and warns of it in the target', async () => {
    const refused = await run(['rollback', host.url('/opt/first'), '--skip', 'run.sh']);
    expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining('--skip cannot apply') });
    const warned = await run(['rollback', 'all', '-m', 'why', '--whatif'], { cwd });
    expect(warned).toMatchObject({ status: 0, stderr: expect.stringContaining('--message will not apply') });
  });

  it('rolls back only the service that --name chooses', async () => {
    await json(['rollback', 'all', '--name', 'first'], { cwd });
    const { locations } = await json(['releases', 'all'], { cwd });
    expect(locations.map(({ releases }) => releases.findIndex(({ live }) => live))).toEqual([0, 1, 0]);
  });
});

it.each([
  ['admin', '/opt/left'],
  ['plain', '/home/plain/.local/share/left'],
])("finds a removed service's data by its name, as %s", async (user, root) => {
  const named = [host.url('', user), '--name', 'left'];
  const folder = `${scratch(program('one'))}/program`;
  await json(['push', folder, ...named, '--exec', exec, '--settle', '0', '--shared', 'data']);
  await json(['remove', ...named]);
  expect((await run(['status', ...named])).stderr).toContain('There is no service left');
  expect((await run(['releases', ...named])).stderr).toContain('There is no service left');
  expect(await json(['remove', ...named, '--delete-data'])).toMatchObject({ root });
  expect((await host.run(`test -e ${root}`)).status).toBe(1);
});

describe('a site that is running', () => {
  const push = (...flags) => run(['push', site('one'), host.url('/opt/site'), ...flags]);
  beforeAll(() => push('--health', '/'));

  it('has a new health path checked, although no file changed', async () => {
    expect((await push('--health', '/')).stdout).toContain('Nothing was changed.');
    const failed = await push('--health', '/missing');
    expect(failed).toMatchObject({ status: 1, stderr: expect.stringContaining('GET /missing gave status 404') });
  });

  it('is named as the holder of its port', async () => {
    const { stderr } = await run(['push', site('one'), host.url('/opt/rival')]);
    expect(stderr).toContain('Port 8080 is in use by site.socket.');
  });
});

it('gives services whose names start alike an account each', async () => {
  const folder = `${scratch(program('one'))}/program`;
  const owners = new Set();
  for (const name of ['customer-portal-production-api', 'customer-portal-production-web', 'a.b', 'a-b']) {
    await json(['push', folder, host.url(`/opt/${name}`), '--exec', exec, '--settle', '0']);
    const { pid } = await json(['status', host.url(`/opt/${name}`)]);
    const [runsAs, owner] = (await host.output(`stat -c %U /proc/${pid} /opt/${name}/shared`)).split('\n');
    expect(runsAs).toBe(owner);
    owners.add(owner);
  }
  expect(owners.size).toBe(4);
});
