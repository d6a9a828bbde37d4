import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { start } from './command.js';
import { scratch } from './files.js';
import { eventually } from './http.js';
import { freePort } from './ports.js';

const SLOTS = [
  [0, 5460],
  [5461, 10922],
  [10923, 16383],
];

/** A real redis-server on loopback. What it holds outlasts `stop` and `restart`. */
export async function startRedis(flags = []) {
  const port = await freePort();
  const cwd = scratch();
  let running: ReturnType<typeof start>;
  const node = {
    port,
    async cli(...args) {
      return (
        await promisify(execFile)('redis-cli', ['-h', '127.0.0.1', '-p', port, ...args].map(String))
      ).stdout.trim();
    },
    async restart() {
      const args = ['--port', port, '--bind', '127.0.0.1', '--save', '3600 1', ...flags];
      running = start('redis-server', args.map(String), { cwd });
      await eventually(async () => expect(await node.cli('ping')).toBe('PONG'));
    },
    signal: (name) => running.child.kill(name),
    async stop() {
      node.signal('SIGCONT');
      node.signal('SIGTERM');
      await running.done;
    },
  };
  await node.restart();
  return node;
}

/** Three primaries that share the slots. */
export async function startRedisCluster() {
  const nodes = [];
  for (const [index, slots] of SLOTS.entries()) {
    const bus = await freePort();
    const node = { ...(await startRedis(['--cluster-enabled', 'yes', '--cluster-port', bus])), bus };
    await node.cli('cluster', 'set-config-epoch', index + 1);
    await node.cli('cluster', 'addslotsrange', ...slots);
    for (const other of nodes) await node.cli('cluster', 'meet', '127.0.0.1', other.port, other.bus);
    nodes.push(node);
  }
  for (const node of nodes) {
    await eventually(async () => expect(await node.cli('cluster', 'info')).toMatch(/state:ok.*slots_ok:16384/s));
  }
  return nodes;
}
