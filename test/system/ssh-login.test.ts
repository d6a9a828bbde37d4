import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import net from 'node:net';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { connect } from '../../src/ssh/connection.js';
import { shipmarkJson, start } from '../support/command.js';
import { testContext } from '../support/context.js';
import { scratch } from '../support/files.js';
import { startHost } from '../support/linux-host.js';
import { listen } from '../support/ports.js';
import { site } from '../support/pushing.js';

const host = await startHost(5);
afterAll(() => host.stop());

const { identity, knownHosts } = host;
const address = { user: 'plain', host: host.address };
const keygen = (...args) => String(execFileSync('ssh-keygen', args, { stdio: 'pipe' }));

async function open(options, env = {}, at = address) {
  const connection = await connect(at, options, testContext({ HOME: scratch(), PATH: process.env.PATH, ...env }));
  onTestFinished(() => connection.close());
  return connection;
}

const whoAmI = async (...args) => (await (await open(...args)).run('whoami')).stdout.trim();

function newKey(...args) {
  const file = `${scratch()}/key`;
  keygen('-q', '-f', file, ...args);
  fs.appendFileSync(`${host.root}/etc/ssh/authorized_keys`, fs.readFileSync(`${file}.pub`));
  return file;
}

describe('credentials', () => {
  it.each([
    ['ed25519', []],
    ['ecdsa', []],
    ['rsa', ['-m', 'PEM']],
    ['rsa', ['-m', 'PKCS8']],
  ])('logs in with an %s key %s that has a passphrase', async (type, format) => {
    const options = { identity: newKey('-t', type, '-N', 'open sesame', ...format), knownHosts };
    expect(await whoAmI(options, { SHIPMARK_SSH_PASSPHRASE: 'open sesame' })).toBe('plain');
    await expect(whoAmI(options)).rejects.toThrow('needs a passphrase');
    await expect(whoAmI(options, { SHIPMARK_SSH_PASSPHRASE: 'no' })).rejects.toThrow('passphrase is wrong');
  });

  it('takes a key from a variable, however CI has mangled it', async () => {
    const key = fs.readFileSync(identity, 'utf8');
    const SHIPMARK_SSH_KNOWN_HOSTS = fs.readFileSync(knownHosts, 'utf8');
    for (const SHIPMARK_SSH_KEY of [key.trim(), key.replaceAll('\n', '\r\n'), key.replaceAll('\n', '\\n'), btoa(key)]) {
      expect(await whoAmI({}, { SHIPMARK_SSH_KEY, SHIPMARK_SSH_KNOWN_HOSTS })).toBe('plain');
    }
    await expect(whoAmI({}, { SHIPMARK_SSH_KEY: key.slice(0, 200) })).rejects.toThrow(
      /^Cannot use the key in SHIPMARK_SSH_KEY: it is not a kind that shipmark reads\.$/,
    );
  });

  it('finds the named key among more in the agent than sshd lets it try', async () => {
    const folder = scratch();
    const env = { SSH_AUTH_SOCK: `${folder}/agent` };
    const agent = start('ssh-agent', ['-D', '-a', env.SSH_AUTH_SOCK]);
    onTestFinished(() => void agent.child.kill());
    await expect.poll(() => fs.existsSync(env.SSH_AUTH_SOCK), { timeout: 30_000 }).toBe(true);
    await start('ssh-add', [identity], { env }).done;
    expect(await whoAmI({ knownHosts }, env)).toBe('plain');
    const strangers = [1, 2, 3, 4, 5, 6, 7].map((n) => `${folder}/${n}`);
    for (const file of strangers) keygen('-q', '-t', 'ed25519', '-N', '', '-f', file);
    await start('ssh-add', ['-D'], { env }).done;
    await start('ssh-add', [...strangers, identity], { env }).done;
    expect(await whoAmI({ knownHosts, identity: `${identity}.pub` }, env)).toBe('plain');
  });

  it('uses ~/.ssh when the agent is gone', async () => {
    const HOME = scratch({
      '.ssh/id_ed25519': fs.readFileSync(identity),
      '.ssh/known_hosts': fs.readFileSync(knownHosts),
    });
    expect(await whoAmI({}, { HOME, SSH_AUTH_SOCK: `${HOME}/gone` })).toBe('plain');
  });

  it('says what it tried when the login is refused', async () => {
    const refused = whoAmI({ identity, knownHosts }, {}, { ...address, user: 'nobody-here' });
    await expect(refused).rejects.toThrow(`refused the login as nobody-here. Tried ${identity}.`);
  });
});

describe('host keys', () => {
  const fingerprint = (type) => keygen('-lf', `${host.root}/etc/ssh/ssh_host_${type}_key.pub`).split(' ')[1];

  it('refuses an unknown key with a line that, once hashed by OpenSSH, trusts it', async () => {
    const { message, hint } = await whoAmI({ identity }).catch((error) => error);
    expect(message).toContain(fingerprint('ed25519'));
    const file = `${scratch({ known: `${hint.split('\n').at(-1).trim()}\n` })}/known`;
    keygen('-H', '-f', file);
    expect(await whoAmI({ identity, knownHosts: file })).toBe('plain');
  });

  it.each(['ed25519', 'ecdsa', 'rsa'])("trusts the host's %s key, pinned or on record", async (type) => {
    expect(await whoAmI({ identity, hostKey: [fingerprint(type)] })).toBe('plain');
    const SHIPMARK_SSH_KNOWN_HOSTS = `${host.address} ${fs.readFileSync(`${host.root}/etc/ssh/ssh_host_${type}_key.pub`)}`;
    expect(await whoAmI({ identity }, { SHIPMARK_SSH_KNOWN_HOSTS })).toBe('plain');
  });

  it('refuses a changed key, and one that is not the pinned one', async () => {
    const SHIPMARK_SSH_KNOWN_HOSTS = `${host.address} ${fs.readFileSync(`${identity}.pub`)}`;
    await expect(whoAmI({ identity }, { SHIPMARK_SSH_KNOWN_HOSTS })).rejects.toThrow('has changed');
    await expect(whoAmI({ identity, knownHosts, hostKey: [`SHA256:${'A'.repeat(43)}`] })).rejects.toThrow(
      'not the pinned one',
    );
  });
});

describe('routes', () => {
  const home = (route) =>
    scratch({
      '.ssh/config': `Host inner\n HostName 127.0.0.1\n User admin\n HostKeyAlias ${host.address}\n ${route}\nHost gate\n HostName ${host.address}\n User plain\nHost *\n IdentityFile ${identity}\n UserKnownHostsFile ${knownHosts}\n`,
    });

  it.each([
    'ProxyJump gate',
    'ProxyJump gate,gate',
    `ProxyCommand ssh -F none -i ${identity} -oUserKnownHostsFile=${knownHosts} -W %h:%p plain@${host.address}`,
  ])('deploys to an alias through %s, and ends', async (route) => {
    const path = `/tmp/routed-${route.length}`;
    await shipmarkJson(['deploy', site('routed'), '--to', `ssh://inner${path}`], { env: { HOME: home(route) } });
    expect(await host.output(`stat -c %U ${path}; cat ${path}/index.html`)).toMatch(/^admin\n.*routed/);
  });

  it('gives up on a server that never speaks', async () => {
    const server = net.createServer((socket) => socket.resume());
    const port = await listen(server);
    onTestFinished(() => void server.close());
    const env = { HOME: scratch({ '.ssh/config': 'ConnectTimeout 1' }) };
    await expect(whoAmI({ identity }, env, { host: '127.0.0.1', port })).rejects.toThrow('no answer in time');
  });
});

describe('commands', () => {
  it('gives the status and both outputs', async () => {
    const connection = await open({ identity, knownHosts });
    expect(await connection.run('echo é; echo b >&2; exit 3')).toEqual({ status: 3, stdout: 'é\n', stderr: 'b\n' });
    expect((await connection.run('kill -KILL $$')).status).not.toBe(0);
    expect(await connection.run('id', { sudo: true })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('sudo'),
    });
  });

  it('stops a command on the host when its time is up, and notices silence', async () => {
    const connection = await open({ identity, knownHosts });
    await expect(connection.run('echo $$ >pid; sleep 100', { timeout: 1 })).rejects.toThrow('within 1 s');
    expect((await connection.run('kill -0 $(cat pid)')).status).toBe(1);
    await expect(connection.run('sleep 20', { silence: 1 })).rejects.toThrow('silent for 1 s');
    expect((await connection.run('true')).status).toBe(0);
  });

  it('waits for a channel when sshd has no more', async () => {
    const connection = await open({ identity, knownHosts });
    const results = await Promise.all(Array.from({ length: 25 }, () => connection.run('sleep 0.3')));
    expect(results.map(({ status }) => status)).toEqual(Array(25).fill(0));
  });
});
