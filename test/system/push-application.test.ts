import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { afterAll, describe, expect, it } from 'vitest';
import { shipmarkJson, startShipmark } from '../support/command.js';
import { scratch } from '../support/files.js';
import { startHost } from '../support/linux-host.js';
import { application, commandsFor, get, site, underLoad } from '../support/pushing.js';

const [host, second] = await Promise.all([startHost(3), startHost(4)]);
afterAll(() => Promise.all([host.stop(), second.stop()]));
const { run, json } = commandsFor(host);

const node = (port) => ['--exec', 'node main.js', '--port', `${port}`, '--settle', '1'];
const bodyAt = async (port, at = host) => (await get(at, port)).body;
const soon = (check) => expect.poll(check, { timeout: 120_000, interval: 200 });

describe.each([
  ['admin', '/home/admin/shop', 8080],
  ['plain', '/home/plain/shop', 8081],
])('a Node application, pushed as %s', (user, root, port) => {
  const url = host.url(root, user);
  const push = (folder, ...flags) =>
    run(['push', folder, url, ...node(port), '--health', '/', '--shared', 'data', ...flags]);
  const counting = `fs.appendFileSync('data/starts', 'x'); body += require('greeting') + process.env.TOKEN;`;
  const files = {
    'package.json': '{ "dependencies": { "greeting": "1" }, "devDependencies": { "linter": "1" } }',
    'node_modules/greeting/index.js': 'module.exports = " hello ";',
    'node_modules/linter/index.js': '',
    '.env': 'LOCAL=secret',
    'production.txt': 'TOKEN=s3cret-value\nPORT=3000\n',
  };

  it('runs with its production dependencies, and its secrets kept from others', async () => {
    await host.output(`chmod 700 /home/${user}`);
    const folder = application('one', { extra: counting, files });
    const { status, stdout, stderr } = await push(folder, '--env-file', `${folder}/production.txt`);
    expect(status, stderr).toBe(0);
    expect(await bodyAt(port)).toBe('one hello s3cret-value');
    expect(stdout + stderr).not.toContain('s3cret');
    expect(await host.output(`cd ${root}/current; ls -A . node_modules`)).not.toMatch(/\.env|linter|production/);
    const holders = `grep -rl s3cret /home/${user} /etc/systemd | xargs stat -c '%a %n'`;
    expect(await host.output(holders)).toBe(`600 ${root}/releases/1/.shipmark/env`);
    expect((await run(['logs', url])).stdout).toContain('started one');
  });

  it('keeps its data and environment in the next release', async () => {
    const { 'production.txt': _, ...rest } = files;
    expect((await push(application('two', { extra: counting, files: rest }))).status).toBe(0);
    expect(await bodyAt(port)).toBe('two hello s3cret-value');
    expect(await host.output(`cat ${root}/shared/data/starts`)).toBe('xx');
  });

  it.each([
    [
      'crashes at once',
      'throw new Error("no database at " + process.env.TOKEN)',
      /keeps stopping.*no database at \*\*\*/s,
    ],
    ['crashes a moment later', 'setTimeout(() => process.exit(3), 1500)', /keeps stopping.*started bad/s],
    ['answers 500', 'status = 500', /GET \/ gave status 500/],
  ])('is rolled back when it %s', async (_, extra, message) => {
    const flags = ['--health-timeout', /500$/.test(extra) ? '8' : '60', '--settle', '5', '--env', 'TOKEN=other-value'];
    const { status, stderr } = await push(application('bad', { extra }), ...flags);
    expect(status).toBe(1);
    expect(stderr).toMatch(message);
    expect(stderr).toContain('still runs release 2');
    expect(await bodyAt(port)).toBe('two hello s3cret-value');
    expect(await host.output(`ls ${root}/releases`)).toBe('1\n2');
  });

  it('comes back after it is killed', async () => {
    await host.output(`kill -KILL ${(await json(['status', url])).pid}`);
    await soon(async () => (await json(['status', url])).restarts).toBe(1);
    await soon(() => bodyAt(port)).toContain('two');
  });

  it('is not replaced by its own source as a site when --exec is forgotten', async () => {
    expect(await run(['push', application('x'), url, '--port', `${port}`])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('Add --exec'),
    });
  });

  it('is removed, with its data only when told', async () => {
    await json(['remove', url, '--whatif']);
    expect(await bodyAt(port)).toContain('two');
    await json(['remove', url]);
    await expect(bodyAt(port)).rejects.toThrow('ECONNREFUSED');
    expect(await host.output(`ls ${root} ${root}/shared/data`)).toMatch(/:\nshared\n.*:\nstarts$/s);
    expect((await run(['status', url])).status).toBe(1);
    await json(['remove', url, '--delete-data']);
    expect(await host.output(`find /etc/systemd /home -name '*shop*'; grep shop /etc/passwd || true`)).toBe('');
  });
});

describe('a Node application', () => {
  it('loses no request when it takes a socket', async () => {
    const push = (version) => json(['push', application(version), host.url('/opt/socket'), ...node(8082), '--socket']);
    await push('one');
    const seen = await underLoad(host, 8082, () => push('two'), { keepAlive: false });
    expect(seen).toEqual({ failures: [], bodies: new Set(['one', 'two']) });
  });

  it.each([
    ['root', '/opt'],
    ['plain', '/home/plain'],
  ])('gets awkward paths, arguments and values as text, as %s', async (user, parent) => {
    const root = `${parent}/it's "a" 100%n $HOME \\ [x]*; a=b:c é`;
    const text = `a b 'c' "d" %n %% $HOME \${X} $(id) \`id\` \\ \\n #x ;\nsecond line\\\n`;
    const name = 'odd \n"$(name)".txt';
    const extra = `body = JSON.stringify([process.argv.slice(2), process.env.TEXT, fs.readdirSync('.').sort()]);
      fs.writeFileSync(process.env.SHIPMARK_SHARED + '/note', '');`;
    const exec = `node main.js '${text.replaceAll("'", `'"'"'`)}' '' ';'`;
    const hook = `printf %s "$TEXT" >"$SHIPMARK_SHARED/hook"`;
    const push = (files) =>
      json(
        [
          'push',
          application('', { extra, files }),
          host.url(root, user),
          '--name',
          'odd',
          ...node(8083),
          '--exec',
          exec,
          '--env',
          'TEXT',
          '--before',
          hook,
        ],
        { env: { TEXT: text } },
      );
    await push({ [name]: '1', gone: '' });
    await push({ [name]: '2' });
    expect(JSON.parse(await bodyAt(8083))).toEqual([[text, '', ';'], text, ['.shipmark', 'main.js', name]]);
    expect(fs.readFileSync(`${host.root}${root}/shared/hook`, 'utf8')).toBe(text);
    expect((await push({ [name]: '2' })).hosts[0].outcome).toBe('unchanged');
    await json(['remove', host.url('', user), '--name', 'odd', '--delete-data']);
    expect(fs.existsSync(host.root + root)).toBe(false);
  });

  it('runs hooks around activation, and stops at one that fails', async () => {
    const url = host.url('/opt/hooked');
    const log = (word) =>
      `echo ${word} $SHIPMARK_RELEASE $(readlink ../../current) $(node -p 1+1) >>$SHIPMARK_SHARED/log`;
    await json(['push', application('one'), url, ...node(8084), '--before', log('before'), '--after', log('after')]);
    expect(await host.output('cat /opt/hooked/shared/log; stat -c %U /opt/hooked/shared/log')).toBe(
      'before 1 2\nafter 1 releases/1 2\nshipmark-hooked',
    );
    const early = await run([
      'push',
      application('two'),
      url,
      ...node(8084),
      '--before',
      'echo migration broke; exit 4',
    ]);
    expect(early.stderr).toMatch(/before hook failed with status 4.*migration broke.*still runs release 1/s);
    const late = await run([
      'push',
      application('two'),
      url,
      ...node(8084),
      '--after',
      'sleep 100',
      '--hook-timeout',
      '1',
    ]);
    expect(late).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/did not finish.*runs the new release, 2/s),
    });
  });

  it('finishes on the host when the client is killed, while a second push waits its turn', async () => {
    const args = (version) => ['push', application(version), host.url('/opt/hooked'), ...node(8084), ...host.flags];
    const gate = 'until [ -e /tmp/go ]; do sleep 0.1; done';
    const killed = startShipmark([...args('three'), '--before', gate, '--after', 'touch /tmp/finished']);
    await soon(() => killed.output.stderr).toContain('Running the before hook');
    killed.child.kill('SIGKILL');
    const waiting = startShipmark(args('four'));
    await soon(() => waiting.output.stderr).toContain('Waiting for another push');
    await host.output('touch /tmp/go');
    expect(await waiting.done).toMatchObject({ status: 0, stdout: expect.stringContaining('new release, 4') });
    await host.output('test -e /tmp/finished');
    expect(await bodyAt(8084)).toBe('four');
  });

  it('goes back to the old release when `unlock` stops a push', async () => {
    const url = host.url('/opt/hooked');
    expect(await json(['unlock', url])).toMatchObject({ locked: false });
    const stuck = startShipmark(['push', application('five'), url, ...node(8084), '--settle', '500', ...host.flags]);
    await soon(() => bodyAt(8084)).toBe('five');
    expect((await run(['rollback', url, '--lock-timeout', '0'])).stderr).toContain('still holds the lock');
    expect(await json(['unlock', url])).toMatchObject({ locked: true });
    expect((await stuck.done).status).toBe(1);
    expect(await bodyAt(8084)).toBe('four');
  });

  it('takes a unit template of its own, and a low port', async () => {
    const unit =
      '[Service]\nWorkingDirectory={{workingDirectory}}\nExecStart={{command}}\n{{environment}}\nUser={{user}}\nAmbientCapabilities={{capabilities}}\nNice=7\n[Install]\nWantedBy=multi-user.target';
    const args = ['push', application('low'), host.url('/opt/hooked'), ...node(80)];
    await json(args);
    expect(await bodyAt(80)).toBe('low');
    const { hosts } = await json([...args, '--unit', `${scratch({ unit })}/unit`]);
    expect(hosts[0]).toMatchObject({
      action: 'restart',
      changes: [],
      units: [{ diff: expect.stringContaining('+Nice=7') }],
    });
    expect(await host.output('systemctl show -p Nice hooked')).toBe('Nice=7');
  });

  it("can use the host's Node, if that will do", async () => {
    const push = (range) =>
      run([
        'push',
        application('own', { files: { 'package.json': JSON.stringify({ engines: { node: range } }) } }),
        second.url('/opt/own'),
        ...node(8085),
        '--runtime',
        'host',
      ]);
    expect((await push('>=20')).stderr).toContain('has no Node');
    fs.copyFileSync(process.execPath, `${second.root}/usr/local/bin/node`);
    expect((await push('^16 || 18.x')).stderr).toContain(
      `has Node ${process.version}, and the release needs ^16 || 18.x`,
    );
    expect((await push('>=20')).status).toBe(0);
    expect(await bodyAt(8085, second)).toBe('own');
  });

  it('rolls over two hosts, and stops at the first that fails', async () => {
    const urls = [host.url('/opt/fleet'), second.url('/opt/fleet')];
    const push = (folder, ...flags) => run(['push', folder, ...urls, ...node(8086), '--json', ...flags]);
    const outcomes = ({ stdout }) => JSON.parse(stdout).hosts.map(({ outcome, live }) => `${outcome} ${live}`);
    expect(outcomes(await push(application('one'), '--batch', '2'))).toEqual(['released 1', 'released 1']);
    expect(outcomes(await push(application('bad', { extra: 'process.exit(1)' })))).toEqual(['failed 1', 'skipped 1']);
    const half = await push(
      application('two', { extra: 'if (fs.existsSync("/usr/local/bin/node")) process.exit(1);' }),
    );
    expect(outcomes(half)).toEqual(['released 2', 'failed 1']);
    expect(half.stderr).toContain(`${urls[0]} runs the new release, 2.\n  ${urls[1]} still runs release 1.`);
    expect([await bodyAt(8086), await bodyAt(8086, second)]).toEqual(['two', 'one']);
  });
});

/** Debian's Redis as a prebuilt program: a script, a link to the binary, and perhaps its libraries. */
function redis({ libraries }) {
  const folder = scratch({
    'start.sh': '#!/bin/sh\nLD_LIBRARY_PATH=lib exec bin/redis-server --port "$PORT" --protected-mode no\n',
  });
  for (const part of ['bin', 'lib']) fs.mkdirSync(`${folder}/${part}`);
  fs.copyFileSync('/usr/bin/redis-server', `${folder}/bin/redis`);
  fs.chmodSync(`${folder}/bin/redis`, 0o700);
  fs.symlinkSync('redis', `${folder}/bin/redis-server`);
  const found = String(execFileSync('ldd', ['/usr/bin/redis-server'])).matchAll(
    /(lib(?:jemalloc|lzf|atomic)\S*) => (\S+)/g,
  );
  for (const [, name, file] of libraries ? found : []) fs.copyFileSync(file, `${folder}/lib/${name}`);
  return folder;
}

describe('a prebuilt program', () => {
  it('runs from a bundle, with its modes and links', async () => {
    const bundle = `${scratch()}/redis.tar.gz`;
    await shipmarkJson([
      'bundle',
      redis({ libraries: true }),
      '--out',
      bundle,
      '--exec',
      './start.sh',
      '--port',
      '6379',
    ]);
    await json(['push', bundle, host.url('/srv/redis')]);
    const socket = net.connect(6379, host.address).end('PING\r\n');
    expect(String(await once(socket, 'data'))).toBe('+PONG\r\n');
    expect(await host.output('cd /srv/redis/current/bin; stat -c %a redis; readlink redis-server')).toBe('700\nredis');
  });

  it.each(['bin/redis-server', './start.sh'])('has its missing libraries named before %s starts', async (exec) => {
    const { status, stderr } = await run([
      'push',
      redis({ libraries: false }),
      host.url('/srv/broken'),
      '--exec',
      exec,
    ]);
    expect(status).toBe(1);
    expect(stderr).toMatch(/bin\/redis needs shared libraries that the host lacks: .*libjemalloc\.so\.2/);
    expect(await host.output(`find /srv /etc/systemd -name '*broken*'; journalctl -qu broken`)).toBe('');
  });
});

describe('preflight', () => {
  const foreignProgram = (change) => {
    const bytes = fs.readFileSync('/usr/bin/true');
    change(bytes);
    return [scratch({ program: bytes }), host.url('/opt/new'), '--exec', './program'];
  };
  it.each([
    ['a taken port', () => [site('x'), host.url('/opt/new'), '--port', '22'], /Port 22 is in use by sshd/],
    [
      "another's unit",
      () => [site('x'), host.url('/opt/new'), '--name', 'ssh'],
      /ssh\.service already.*not shipmark's/,
    ],
    ['a name in use', () => [site('x'), host.url('/opt/new'), '--name', 'redis'], /installed at \/srv\/redis already/],
    ["another's folder", () => [site('x'), host.url('/opt/theirs')], /theirs\/releases exists/],
    ['a folder that needs root', () => [site('x'), host.url('/opt/new', 'plain')], /plain cannot write to \/opt/],
    ['a port that needs root', () => [site('x'), host.url('/~/new', 'plain'), '--port', '81'], /Port 81 needs root/],
    ['no lingering', () => [site('x'), host.url('/~/new', 'admin'), '--scope', 'user'], /enable-linger admin/],
    ['a full disk', () => [site('x'), host.url('/mnt/new')], /needs \d+ MB, and \/mnt has 1 MB free/],
    ['a missing command', () => [site('x'), host.url('/opt/new'), '--exec', 'python3 x'], /python3 is neither/],
    [
      'another processor',
      () => foreignProgram((bytes) => bytes.writeUInt16LE(process.arch === 'x64' ? 183 : 62, 18)),
      /is for linux-/,
    ],
    [
      'another C library',
      () => foreignProgram((bytes) => bytes.write('ld-musl-', bytes.indexOf('ld-linux'))),
      /another C library/,
    ],
  ])('refuses %s, and changes nothing', async (_, args, message) => {
    await host.output('mkdir -p /opt/theirs/releases; mountpoint -q /mnt || mount -t tmpfs -o size=1m none /mnt');
    expect(await run(['push', ...args()])).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
    expect(await host.output('find /opt /mnt /home -maxdepth 2 -name new; ls -A /opt/theirs')).toBe('releases');
  });
});

describe('after the host restarts', () => {
  it('has its applications back', async () => {
    await host.restart();
    await soon(() => Promise.all([bodyAt(8082), bodyAt(8086)])).toEqual(['two', 'two']);
  });
});
