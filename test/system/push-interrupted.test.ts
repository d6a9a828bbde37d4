import { randomBytes } from 'node:crypto';
import net from 'node:net';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { startShipmark } from '../support/command.js';
import { scratch } from '../support/files.js';
import { startHost } from '../support/linux-host.js';
import { listen } from '../support/ports.js';
import { application, commandsFor, get, site, underLoad } from '../support/pushing.js';

const host = await startHost(6);
afterAll(() => host.stop());
const { run, json } = commandsFor(host);

const url = host.url('/opt/app');
const flags = ['--exec', 'node main.js', '--port', '8080', '--socket', '--health', '/', '--settle', '1'];
const body = async () => (await get(host, 8080)).body;
const soon = (check) => expect.poll(check, { timeout: 120_000, interval: 200 });

/** Pushes through a relay, which is cut after `limit` bytes or by `cut()`. */
async function pushThroughRelay(folder, more, limit = Infinity) {
  const sockets = [];
  const cut = () => {
    for (const socket of sockets) socket.destroy();
  };
  const relay = net.createServer((client) => {
    const upstream = net.connect(22, host.address);
    sockets.push(client.on('error', cut), upstream.on('error', cut));
    client.pipe(upstream).pipe(client);
    client.on('data', () => client.bytesRead > limit && cut());
  });
  const config = `Host relayed\n HostName 127.0.0.1\n Port ${await listen(relay)}\n HostKeyAlias ${host.address}\n`;
  onTestFinished(() => void relay.close());
  const env = { HOME: scratch({ '.ssh/config': config }) };
  return {
    cut,
    ...startShipmark(['push', folder, 'ssh://root@relayed/opt/app', ...flags, ...more, ...host.flags], { env }),
  };
}

describe('a push that is cut short', () => {
  it('leaves nothing behind when it was the first', async () => {
    const { done } = await pushThroughRelay(application('one'), [], 2_000_000);
    expect(await done).toMatchObject({ status: 1, stderr: expect.stringMatching(/was lost.*runs nothing/s) });
    await soon(() => host.output('ls -A /opt')).toBe('');
    expect((await run(['push', application('bad', { extra: 'process.exit(1)' }), url, ...flags])).status).toBe(1);
    expect(await host.output(`ls -A /opt; grep shipmark /etc/passwd; find /etc/systemd -name 'app.*'`)).toBe('');
    await json(['push', application('one'), url, ...flags]);
  });

  it('leaves the old release when the files were still on their way', async () => {
    const { done } = await pushThroughRelay(application('two', { files: { large: randomBytes(5e6) } }), [], 2_000_000);
    expect((await done).stderr).toContain('still runs release 1');
    await soon(() => host.output('ls -A /opt/app/.shipmark/incoming 2>/dev/null; ls /opt/app/releases')).toBe('1');
    expect(await body()).toBe('one');
  });

  it('is still checked and undone by the host', async () => {
    const bad = application('bad', { extra: 'status = 500' });
    const { cut, done } = await pushThroughRelay(bad, ['--health-timeout', '10']);
    await soon(body).toBe('bad');
    cut();
    expect((await done).stderr).toMatch(/lost contact.*carries on by itself/s);
    await soon(() => json(['status', url])).toMatchObject({ locked: false, release: { id: '1' } });
    expect(await body()).toBe('one');
  });

  it('is finished by the next one when the host lost its activation', async () => {
    const folder = application('three');
    const { done } = startShipmark(['push', folder, url, ...flags, '--settle', '500', ...host.flags]);
    await soon(body).toBe('three');
    await host.output('kill -KILL $(cat /opt/app/.shipmark/activation.lock)');
    expect((await done).status).toBe(1);
    const { hosts } = await json(['push', folder, url, ...flags]);
    expect(hosts).toMatchObject([{ reasons: ['the last push did not finish'], outcome: 'released' }]);
    await json(['rollback', url]);
    expect(await body()).toBe('one');
  });
});

describe('a service', () => {
  it('loses no request to a release that cannot start, when it takes a socket', async () => {
    const push = () => run(['push', application('bad', { extra: 'process.exit(1)' }), url, ...flags]);
    expect(await underLoad(host, 8080, push, { keepAlive: false })).toEqual({ failures: [], bodies: new Set(['one']) });
  });

  it('can change its kind, and change back', async () => {
    await json(['push', site('pages'), url]);
    expect(await body()).toContain('pages');
    await json(['push', application('plain'), url, '--exec', 'node main.js', '--port', '8080', '--settle', '0']);
    expect(await body()).toBe('plain');
    await json(['rollback', url]);
    expect(await body()).toContain('pages');
  });

  it('is pushed and looked after through a manifest', async () => {
    const step = { push: site('declared'), to: [url], env: { A: 1 }, hooks: { after: 'touch /tmp/after' } };
    const cwd = scratch({ 'shipmark.json': JSON.stringify({ targets: { live: { steps: [step] } } }) });
    await json(['deploy', '--target', 'live'], { cwd });
    expect(await body()).toContain('declared');
    await host.output('test -e /tmp/after');
    expect((await json(['push', '--target', 'live'], { cwd })).hosts).toMatchObject([{ outcome: 'unchanged' }]);
    await host.output('systemctl stop app.socket app.service');
    expect((await run(['status', 'live', '--exit-code'], { cwd })).status).toBe(3);
    await json(['push', '--target', 'live'], { cwd });
    expect(await body()).toContain('declared');
  });
});
