// Node for Windows under Wine, whose disk ignores letter case as Windows's does.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import { promisify } from 'node:util';
import { isolatedEnv, projectRoot } from './command.js';
import { scratch } from './files.js';

const NODE_FOLDER = `${projectRoot}node_modules/.cache/windows-node`;

/** A path on this machine as programs under Wine name it. */
export const windowsPath = (file) => `Z:${file.replaceAll('/', '\\')}`;

export async function startWindows() {
  const prefix = fs.mkdtempSync(`${os.tmpdir()}/shipmark-wine-`);
  const wineEnv = {
    WINEPREFIX: prefix,
    WINEDEBUG: '-all',
    // Wine would otherwise offer to download its .NET and its browser.
    WINEDLLOVERRIDES: 'mscoree,mshtml=',
    WINEPATH: windowsPath(NODE_FOLDER),
    LANG: 'C.UTF-8',
  };
  const wine = (program, ...args) => promisify(execFile)(program, args, { env: isolatedEnv(wineEnv) });
  const stop = async () => {
    await wine('wineserver', '--kill').catch(() => {});
    await wine('wineserver', '--wait');
    fs.rmSync(prefix, { recursive: true, force: true, maxRetries: 5 });
  };

  /** Node under Wine cannot use this machine's pipes, so its output goes through files. */
  async function run(args, { cwd = os.tmpdir(), env = {} } = {}) {
    const folder = scratch({ in: '' });
    const stdio = ['in', 'out', 'err'].map((name, index) => fs.openSync(`${folder}/${name}`, index ? 'w' : 'r'));
    const child = spawn('wine', args, { cwd, env: isolatedEnv({ ...wineEnv, ...env }), stdio });
    const [status] = await once(child, 'exit');
    for (const descriptor of stdio) fs.closeSync(descriptor);
    const [stdout, stderr] = ['out', 'err'].map((name) => fs.readFileSync(`${folder}/${name}`, 'utf8'));
    return { status, stdout, stderr };
  }

  // One server for all commands, which would each start their own.
  await once(spawn('wineserver', ['--persistent=120'], { env: isolatedEnv(wineEnv), stdio: 'ignore' }), 'exit');
  const setUp = await run(['winecfg', '-v', 'win10']);
  if (setUp.status !== 0) throw new Error(`Wine did not start. \`npm run test:system\` installs it.\n${setUp.stderr}`);

  const node = (args, options) => run([`${NODE_FOLDER}/node.exe`, ...args], options);
  const shipmark = (args, options) => node([windowsPath(`${projectRoot}bin/shipmark.js`), ...args], options);
  async function json(args, options) {
    const { status, stdout, stderr } = await shipmark([...args, '--json'], options);
    if (status !== 0) throw new Error(`shipmark ${args.join(' ')} exited with ${status}:\n${stderr}`);
    return JSON.parse(stdout);
  }
  /** `drive` is C:\ as this machine sees it. */
  return { node, shipmark, json, drive: `${prefix}/drive_c`, stop };
}
