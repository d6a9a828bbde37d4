import fs from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { list } from 'tar/list';
import { describe, expect, it } from 'vitest';
import { readArchive } from '../../src/host/archive.js';
import { Scratch } from '../../src/host/scratch.js';
import { shipmark, shipmarkJson } from '../support/command.js';
import { scratch, writeTree } from '../support/files.js';

const NODE = ['--exec', 'node main.js', '--runtime', 'host'];
const packageOf = (dependencies, more = {}) => JSON.stringify({ version: '1.0.0', dependencies, ...more });

async function bundle(folder, flags, options) {
  const file = `${scratch()}/out.tar.gz`;
  const result = await shipmark(['bundle', folder, '--out', file, ...flags], options);
  const members = {};
  const onReadEntry = ({ path, type, mode, linkpath }) => {
    if (path.startsWith('app/') && type !== 'Directory') members[path.slice(4)] = linkpath || mode.toString(8);
  };
  if (result.status === 0) list({ file, sync: true, onReadEntry });
  return { ...result, file, members };
}

describe('a bundle', () => {
  it('is the same bytes from any folder, at any time, under either usual umask', async () => {
    const files = { 'index.html': '<img src="a.png">', 'a.png': 'x', 'main.js': '', [`${'é'.repeat(90)}/b`]: '' };
    const [first, second] = [scratch(files), scratch(Object.fromEntries(Object.entries(files).reverse()))];
    fs.utimesSync(`${second}/a.png`, 1, 1);
    fs.chmodSync(`${first}/a.png`, 0o644);
    fs.chmodSync(`${second}/a.png`, 0o664);
    for (const flags of [NODE, ['--runtime', 'host']]) {
      const [a, b] = [await bundle(first, flags), await bundle(second, flags, { env: { TZ: 'Asia/Tokyo' } })];
      expect(fs.readFileSync(a.file).equals(fs.readFileSync(b.file))).toBe(true);
    }
  });

  it('keeps modes and inner links, and leaves out secrets and links to elsewhere', async () => {
    const folder = scratch({
      run: '#!/bin/sh\n',
      'etc/key': '',
      '.env': '',
      '.env.local': '',
      '.git/HEAD': '',
      'data/old': '',
    });
    fs.chmodSync(`${folder}/etc/key`, 0o600);
    fs.chmodSync(`${folder}/run`, 0o644);
    fs.symlinkSync(`${folder}/etc`, `${folder}/absolute`);
    fs.symlinkSync('../run', `${folder}/etc/relative`);
    fs.symlinkSync(scratch({ file: '' }), `${folder}/outside`);
    const flags = ['--exec', 'run', '--shared', 'data', '--shared', 'var/app.db'];
    const { members, stderr } = await bundle(folder, flags);
    expect(members).toEqual({
      run: '755',
      'etc/key': '600',
      'etc/relative': '../run',
      absolute: 'etc',
      data: '../../shared/data',
      'var/app.db': '../../../shared/var/app.db',
    });
    expect(stderr).toMatch(/private: \.env, \.env\.local, \.git.*leave the folder: outside/s);
    const all = await bundle(folder, [...flags, '--links', 'follow', '--include', '.env']);
    expect(Object.keys(all.members)).toEqual(expect.arrayContaining(['.env', 'outside/file']));
  });

  it('drops only the packages that development alone needs', async () => {
    const folder = scratch({
      'main.js': '',
      'package.json': packageOf({ web: '1' }, { devDependencies: { tool: '1' } }),
      'node_modules/.package-lock.json': '{}',
      'node_modules/.generated/client.js': '',
      'node_modules/.pnpm/web/node_modules/web/package.json': packageOf({ both: '1' }),
      'node_modules/both/index.js': '',
      'node_modules/tool/package.json': packageOf({ both: '1', helper: '1' }),
      'node_modules/helper/index.js': '',
    });
    fs.symlinkSync('.pnpm/web/node_modules/web', `${folder}/node_modules/web`);
    fs.symlinkSync('helper/index.js', `${folder}/node_modules/helper-command`);
    const names = Object.keys((await bundle(folder, NODE)).members).map((name) => name.replace(/^node_modules\//, ''));
    expect(names).toEqual([
      'main.js',
      '.generated/client.js',
      '.pnpm/web/node_modules/web/package.json',
      'both/index.js',
      'web',
      'package.json',
    ]);
  });

  it('has npm install what is missing, in a copy', async () => {
    const folder = scratch({
      'main.js': '',
      'package.json': packageOf({ local: 'file:vendor/local' }, { scripts: { prepare: 'exit 1' } }),
      'vendor/local/package.json': packageOf({}, { name: 'local' }),
    });
    const { members, stderr } = await bundle(folder, NODE, { env: { npm_config_offline: 'true', HOME: scratch() } });
    expect(members['node_modules/local'], stderr).toBe('../vendor/local');
    expect(fs.readdirSync(folder)).toEqual(['main.js', 'package.json', 'vendor']);
    writeTree(folder, { 'yarn.lock': '' });
    expect((await bundle(folder, NODE)).stderr).toMatch(/local is not installed.*yarn\.lock/s);
  });

  it('notices dependencies that were installed for another system', async () => {
    const files = { 'main.js': '', 'package.json': packageOf({ mac: '1' }), 'pnpm-lock.yaml': '' };
    const folder = scratch({ ...files, 'node_modules/mac/package.json': packageOf({}, { os: ['darwin'] }) });
    expect((await bundle(folder, NODE)).stderr).toContain('mac is not built for linux-x64');
  });

  it.each([
    [['--exec', 'node absent.js'], 2, 'absent.js, which is not in'],
    [['--exec', './absent'], 2, 'absent, which is not in'],
    [['--exec', 'npm start'], 2, 'but not npm'],
    [['--exec', 'A=1 node main.js'], 2, '--env'],
    [['--exec', 'node "main.js'], 2, 'never closed'],
    [['--exec', './crlf.sh'], 1, 'Windows line ends'],
    [['--exec', 'app.exe'], 1, 'is a Windows program'],
    [[...NODE, '--socket'], 2, '--socket needs a port'],
    [[...NODE, '--port', '80', '--health', 'up'], 2, 'not a URL path'],
    [[...NODE, '--name', 'a b'], 2, 'cannot be the name'],
    [[...NODE, '--shared', '../x'], 2, 'not a path inside'],
    [[...NODE, '--unit', 'unit'], 2, 'Did you mean "command"'],
    [['--runtime-file', 'main.js'], 2, 'Cannot use main.js as the runtime'],
  ])('refuses %j', async (flags, status, message) => {
    const cwd = scratch({
      'main.js': '',
      'crlf.sh': '#!/bin/sh\r\n',
      'app.exe': 'MZ'.padEnd(99),
      unit: 'ExecStart={{comand}}',
    });
    const result = await bundle('.', flags, { cwd });
    expect(result).toMatchObject({ status, stderr: expect.stringContaining(message) });
    expect(fs.existsSync(result.file)).toBe(false);
  });

  it('is not written into its source, nor by --whatif', async () => {
    const cwd = scratch({ 'app/main.js': '' });
    expect((await shipmark(['bundle', 'app', '--out', 'app/a.tar.gz', ...NODE], { cwd })).status).toBe(2);
    expect((await shipmarkJson(['bundle', 'app', '--out', 'a.tar.gz', '--whatif', ...NODE], { cwd })).totals.add).toBe(
      1,
    );
    expect(fs.readdirSync(cwd, { recursive: true })).toEqual(['app', 'app/main.js']);
  });

  it.each([
    ['nothing', (bytes) => bytes, undefined],
    ['a cut', (bytes) => bytes.subarray(0, -200), /damaged/],
    ['an edit', (bytes) => replaced(bytes, 'original', 'tampered'), /not those that it describes/],
    ['a newer format', (bytes) => replaced(bytes, '"version": 1', '"version": 2'), /newer shipmark/],
    ['being text', () => Buffer.from('<html>Not found</html>'), /not a bundle/],
  ])('is read back after %s', async (_, change, message) => {
    const { file } = await bundle(scratch({ 'main.js': 'original' }), NODE);
    fs.writeFileSync(file, change(fs.readFileSync(file)));
    const folders = new Scratch();
    const reading = readArchive(file, 'it', folders).finally(() => folders.clear());
    if (message) await expect(reading).rejects.toThrow(message);
    else expect((await reading).entries.map(({ path }) => path)).toEqual(['.shipmark', 'main.js']);
  });
});

const replaced = (bytes, from, to) =>
  gzipSync(Buffer.from(gunzipSync(bytes).toString('latin1').replace(from, to), 'latin1'));
