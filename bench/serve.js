// Requests a second for an 8 kB page under wrk on loopback: `shipmark serve` beside one nginx worker.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const run = promisify(execFile);
const SHIPMARK = fileURLToPath(new URL('../bin/shipmark.js', import.meta.url));
const PAGE = `<!doctype html>${'<p>One paragraph of a page that is served many times.</p>\n'.repeat(200)}`.slice(
  0,
  8192,
);
const CONNECTIONS = 64;

// The settings of Debian's nginx.conf that bear on speed, without its access log.
const nginxConfig = (folder, port) => `
daemon off;
worker_processes 1;
pid "${folder}/nginx.pid";
events { worker_connections 1024; }
http {
  access_log off;
  sendfile on;
  tcp_nopush on;
  keepalive_requests 100000000;
  types { text/html html; }
  ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path "${folder}/temp";`).join(' ')}
  server { listen 127.0.0.1:${port}; root "${folder}/site"; }
}`;

async function freePort() {
  const server = net.createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function waitForPage(url) {
  for (let attempt = 0; attempt < 200; attempt++) {
    const response = await fetch(url).catch(() => undefined);
    if ((await response?.text()) === PAGE) return;
    await sleep(50);
  }
  throw new Error(`${url} does not serve the page.`);
}

async function requestsPerSecond(url, seconds) {
  const { stdout } = await run('wrk', ['-t1', `-c${CONNECTIONS}`, `-d${seconds}s`, url]);
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`Requests to ${url} failed:\n${stdout}`);
  return Number(/Requests\/sec:\s*([\d.]+)/.exec(stdout)[1]);
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The two take turns, so that other load on the machine falls on both. Gives each one's median. */
export async function benchServe({ rounds = 5, seconds = 3 } = {}) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'shipmark-bench-'));
  const children = [];
  const start = async (program, args, port) => {
    const child = spawn(program, args, { cwd: folder, stdio: ['ignore', 'ignore', 'inherit'] });
    await once(child, 'spawn');
    children.push({ child, exited: once(child, 'exit') });
    const url = `http://127.0.0.1:${port}/index.html`;
    await waitForPage(url);
    await requestsPerSecond(url, 1);
    return url;
  };
  try {
    // nginx's worker may run as another user.
    fs.chmodSync(folder, 0o755);
    fs.mkdirSync(path.join(folder, 'source'));
    fs.writeFileSync(path.join(folder, 'source/index.html'), PAGE);
    await run(process.execPath, [SHIPMARK, 'build', 'source', '--out', 'site'], { cwd: folder });

    const own = await freePort();
    const shipmark = await start(process.execPath, [SHIPMARK, 'serve', 'site', '--port', String(own)], own);
    const other = await freePort();
    fs.writeFileSync(path.join(folder, 'nginx.conf'), nginxConfig(folder, other));
    const nginx = await start('nginx', ['-e', 'stderr', '-p', folder, '-c', 'nginx.conf'], other);

    const rates = { shipmark: [], nginx: [] };
    for (let round = 0; round < rounds; round++) {
      rates.shipmark.push(await requestsPerSecond(shipmark, seconds));
      rates.nginx.push(await requestsPerSecond(nginx, seconds));
    }
    return { shipmark: median(rates.shipmark), nginx: median(rates.nginx) };
  } finally {
    for (const { child } of children) child.kill();
    await Promise.all(children.map(({ exited }) => exited));
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
