// Real Linux hosts for the system tests: Debian with systemd as PID 1 and OpenSSH, and no Node, curl or Python.
// Needs root, and Debian's mmdebstrap, systemd-container, iproute2 and openssh-client.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { start } from './command.js';

/** Raise the number when the image's recipe changes. */
const CACHE = `${os.tmpdir()}/shipmark-host-image-1`;
const APT_SOURCES = ['/etc/apt/sources.list', '/etc/apt/sources.list.d/debian.sources'];
const CGROUP_ROOTS = ['/sys/fs/cgroup', '/sys/fs/cgroup/unified', '/sys/fs/cgroup/systemd'];

const must = (program, ...args) => promisify(execFile)(program, args, { maxBuffer: 1e8 });
const may = (program, ...args) => must(program, ...args).catch(() => {});

async function buildImage() {
  const folder = fs.mkdtempSync(`${CACHE}.partial-`);
  const root = `${folder}/root`;
  fs.chmodSync(folder, 0o755);
  const packages = '--include=systemd,systemd-sysv,dbus,libpam-systemd,openssh-server,sudo';
  await must('mmdebstrap', '--variant=minbase', packages, 'bookworm', root, ...APT_SOURCES.filter(fs.existsSync));
  await must('ssh-keygen', '-q', '-t', 'ed25519', '-N', '', '-C', 'shipmark-test', '-f', `${folder}/identity`);
  for (const user of ['admin', 'plain'])
    await must('chroot', root, 'useradd', '-m', '-s', '/bin/bash', '-p', '*', user);
  fs.mkdirSync(`${root}/var/lib/systemd/linger`, { recursive: true });
  const files = {
    'etc/hostname': 'host\n',
    'etc/hosts': '127.0.0.1 localhost host\n',
    'etc/sudoers.d/admin': 'admin ALL=(ALL) NOPASSWD:ALL\n',
    'etc/ssh/authorized_keys': fs.readFileSync(`${folder}/identity.pub`),
    'etc/ssh/sshd_config.d/keys.conf': 'AuthorizedKeysFile /etc/ssh/authorized_keys\n',
    'var/lib/systemd/linger/plain': '',
  };
  for (const [name, body] of Object.entries(files)) fs.writeFileSync(`${root}/${name}`, body, { mode: 0o644 });
  const [type, key] = fs.readFileSync(`${root}/etc/ssh/ssh_host_ed25519_key.pub`, 'utf8').split(' ');
  fs.writeFileSync(`${folder}/known_hosts`, `198.18.*.2 ${type} ${key}\n`);
  // Another test run may have finished the same work meanwhile.
  await fs.promises.rename(folder, CACHE).catch(() => fs.promises.rm(folder, { recursive: true }));
}

/** The file of a Debian package, which is downloaded once. */
export async function debianPackage(name) {
  const folder = `${os.tmpdir()}/shipmark-debs/${name}`;
  if (!fs.existsSync(folder)) {
    fs.mkdirSync(`${os.tmpdir()}/shipmark-debs`, { recursive: true });
    const partial = fs.mkdtempSync(`${folder}.partial-`);
    await promisify(execFile)('apt-get', ['download', name], { cwd: partial });
    await fs.promises.rename(partial, folder).catch(() => fs.promises.rm(partial, { recursive: true }));
  }
  return `${folder}/${fs.readdirSync(folder)[0]}`;
}

let image: Promise<void> | undefined;

/** The status of `find` is ignored, as the group of a session that ends can vanish before it is read. */
async function processesIn(groups) {
  const { stdout } = await start('find', [...groups, '-name', 'cgroup.procs', '-exec', 'cat', '{}', '+']).done;
  return [...new Set(stdout.match(/^[1-9]\d*$/gm))];
}

class LinuxHost {
  identity = `${CACHE}/identity`;
  knownHosts = `${CACHE}/known_hosts`;
  /** What the shipmark command needs to log in. */
  flags = ['--identity', this.identity, '--known-hosts', this.knownHosts];

  constructor(number) {
    this.name = `shipmark${number}`;
    this.address = `198.18.${number}.2`;
    /** This machine, as the host sees it. */
    this.gateway = `198.18.${number}.1`;
    this.folder = `${os.tmpdir()}/shipmark-host-${number}`;
    /** The host's files, as this machine sees them. */
    this.root = `${this.folder}/root`;
    this.cgroups = CGROUP_ROOTS.filter((root) => fs.existsSync(`${root}/cgroup.procs`)).map((r) => `${r}/${this.name}`);
  }

  /** The users are root, admin (sudo without a password) and plain (no sudo, lingering). */
  url(path, user = 'root') {
    return `ssh://${user}@${this.address}${path}`;
  }

  /** Runs a command through OpenSSH's own client, and gives its status and output. */
  run(command, user = 'root') {
    const options = [`UserKnownHostsFile=${this.knownHosts}`, 'BatchMode=yes', 'ConnectTimeout=5'];
    const login = ['-F', 'none', '-i', this.identity, ...options.map((option) => `-o${option}`)];
    return start('ssh', [...login, `${user}@${this.address}`, command]).done;
  }

  /** A command's output, trimmed. Fails unless it succeeds. */
  async output(command, user) {
    const { status, stdout, stderr } = await this.run(command, user);
    if (status !== 0) throw new Error(`${command} exited with ${status}:\n${stdout}${stderr}`);
    return stdout.trim();
  }

  /** A host has no route beyond this machine, so name the packages' dependencies too. */
  async install(...packages) {
    fs.mkdirSync(`${this.root}/srv/debs`, { recursive: true });
    for (const name of packages) fs.copyFileSync(await debianPackage(name), `${this.root}/srv/debs/${name}.deb`);
    await this.output('dpkg -i --force-unsafe-io /srv/debs/*.deb && rm -r /srv/debs');
  }

  async create() {
    const { name, folder } = this;
    await this.stop();
    for (const part of ['root', 'changes', 'work']) fs.mkdirSync(`${folder}/${part}`, { recursive: true });
    const layers = `lowerdir=${CACHE}/root,upperdir=${folder}/changes,workdir=${folder}/work`;
    await must('mount', '-t', 'overlay', '-o', layers, 'overlay', this.root);
    for (const command of [
      // So that a packet for a host that is down never leaves this machine.
      'route replace unreachable 198.18.0.0/16',
      `netns add ${name}`,
      `link add ${name} type veth peer name eth0 netns ${name}`,
      `address add ${this.gateway}/30 dev ${name}`,
      `link set ${name} up`,
      `-n ${name} address add ${this.address}/30 dev eth0`,
      `-n ${name} link set eth0 up`,
      `-n ${name} link set lo up`,
    ]) {
      await must('ip', ...command.split(' '));
    }
    await this.boot();
  }

  async boot() {
    const joinGroups = this.cgroups.map((group) => `mkdir -p ${group}; echo $$ >${group}/cgroup.procs; `).join('');
    const options = '--boot --register=no --keep-unit --console=passive --resolv-conf=off --link-journal=no'.split(' ');
    const place = ['-D', this.root, '-M', this.name, `--network-namespace-path=/run/netns/${this.name}`];
    const log = fs.openSync(`${this.folder}/log`, 'a');
    this.process = spawn('sh', ['-c', `${joinGroups}exec systemd-nspawn "$@"`, 'sh', ...place, ...options], {
      stdio: ['ignore', log, log],
      detached: true,
    });
    fs.closeSync(log);
    this.process.unref();
    for (let attempt = 0; attempt < 240 && this.process.exitCode === null; attempt++) {
      if (/running|degraded/.test((await this.run('systemctl is-system-running --wait')).stdout)) return;
      await sleep(250);
    }
    throw new Error(`${this.address} did not boot:\n${fs.readFileSync(`${this.folder}/log`, 'utf8')}`);
  }

  async shutDown() {
    if (this.process?.exitCode === null && this.process.signalCode === null) {
      this.process.ref();
      this.process.kill();
      await Promise.race([once(this.process, 'exit'), sleep(60_000, undefined, { ref: false })]);
    }
    for (const group of this.cgroups.filter(fs.existsSync)) {
      // A test run that was killed leaves its host running.
      const pids = await processesIn([group]);
      if (pids.length > 0) await may('kill', '-KILL', ...pids).then(() => sleep(1000));
      await may('find', group, '-depth', '-type', 'd', '-delete');
    }
  }

  /** Shuts down and boots again, with the same disk. */
  async restart() {
    await this.shutDown();
    await this.boot();
  }

  /** Kills every process at once, as a power cut would, and boots again. */
  async crash() {
    const pids = await processesIn(this.cgroups);
    const ended = once(this.process, 'exit');
    this.process.ref();
    // systemd-nspawn is spared, so that it clears away its mounts.
    await may('kill', '-KILL', ...pids.filter((pid) => Number(pid) !== this.process.pid));
    await ended;
    await this.restart();
  }

  async stop() {
    await this.shutDown();
    await may('ip', 'link', 'delete', this.name);
    await may('ip', 'netns', 'delete', this.name);
    await may('umount', '--lazy', this.root);
    fs.rmSync(this.folder, { recursive: true, force: true });
  }
}

/** Boots a clean host at 198.18.NUMBER.2. Test files that may run at once need different numbers. Call `stop()` after. */
export async function startHost(number) {
  if (process.getuid?.() !== 0) throw new Error('Test hosts need root.');
  image ??= fs.existsSync(CACHE) ? Promise.resolve() : buildImage();
  await image;
  const host = new LinuxHost(number);
  await host.create();
  return host;
}
