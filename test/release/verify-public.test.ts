import fs from 'node:fs';
import http from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { startShipmark } from '../support/command.js';
import { folderPlace } from '../support/places.js';
import { freePort, listen } from '../support/ports.js';
import { commandsFor } from './behaviour.js';
import { site } from './sites.js';

async function serve(folder) {
  const server = startShipmark(['serve', folder, '--port', '0', '--json']);
  onTestFinished(() => server.child.kill());
  await expect.poll(() => server.output.stdout, { timeout: 30_000 }).toContain('}');
  return JSON.parse(server.output.stdout).url;
}

async function standIn(handler) {
  const server = http.createServer(handler);
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${await listen(server)}`;
}

const differences = async (run, url) => {
  const { status, stdout } = await run('verify', '--url', url, '--json');
  return [
    status,
    JSON.parse(stdout)
      .differences.map(({ kind, url: at }) => `${kind} ${new URL(at).pathname}`)
      .sort(),
  ];
};

it('passes a site that is served correctly, and finds pages that a CDN holds stale', async () => {
  const place = folderPlace();
  const { deploy, run } = commandsFor(place);
  await deploy({ ...site(1), '404.html': 'lost', 'a b#c.txt': 'odd' });
  const origin = await serve(place.to);
  const cache = new Map();
  const cdn = await standIn(async ({ url, headers }, response) => {
    // Like a real CDN, this one lets a request that asks for it through to the origin.
    if (!cache.has(url) || /no-cache/.test(headers['cache-control'])) {
      const answer = await fetch(new URL(url, origin), { headers: { 'accept-encoding': 'identity' } });
      cache.set(url, [answer.status, Object.fromEntries(answer.headers), Buffer.from(await answer.arrayBuffer())]);
    }
    const [status, stored, body] = cache.get(url);
    if (headers['if-none-match'] === stored.etag) response.writeHead(304).end();
    else response.writeHead(status, stored).end(body);
  });
  expect(await differences(run, origin)).toEqual([0, []]);
  expect(await differences(run, cdn)).toEqual([0, []]);
  await deploy({ ...site(1), 'index.html': 'new' });
  expect(await differences(run, cdn)).toEqual([3, ['stale /', 'stale /index.html']]);
});

it('finds a wrong status, type, Cache-Control and revalidation', async () => {
  const place = folderPlace();
  const { deploy, run } = commandsFor(place);
  await deploy({ 'gone.txt': '', 'type.txt': '', 'cache.txt': '', 'again.txt': '' });
  const url = await standIn(({ url: path, headers }, response) => {
    if (path === '/sub/gone.txt') return response.writeHead(403).end();
    response.writeHead(headers['if-none-match'] && path !== '/sub/again.txt' ? 304 : 200, {
      etag: '"1"',
      'content-type': path === '/sub/type.txt' ? 'application/octet-stream' : 'text/plain',
      'cache-control': path === '/sub/cache.txt' ? 'max-age=600' : 'max-age=0,public,must-revalidate',
    });
    response.end(fs.readFileSync(place.to + path.slice(4)));
  });
  expect(await differences(run, `${url}/sub`)).toEqual([
    3,
    ['headers /sub/cache.txt', 'headers /sub/type.txt', 'revalidation /sub/again.txt', 'status /sub/gone.txt'],
  ]);
  const dead = await run('verify', '--url', `http://127.0.0.1:${await freePort()}`);
  expect(dead).toMatchObject({ status: 1, stderr: expect.stringContaining('Cannot fetch') });
});
