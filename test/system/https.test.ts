// The real services speak only HTTPS. Here Ceph and Azurite stand behind TLS, reached directly and through a proxy.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import os from 'node:os';
import tls from 'node:tls';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { commandsFor } from '../release/behaviour.js';
import { danglingReferences, site } from '../release/sites.js';
import { startAzurite, startCeph } from '../support/clouds.js';
import { cloudPlace, siteAt } from '../support/places.js';
import { freePort, listen } from '../support/ports.js';

/** Only the proxy knows this name. As on Azure, it starts with the account's. */
const HIDDEN = 'shipmarktest.store.test';
const PASSWORD = 'p@ss word';

function join(a, b) {
  a.on('error', () => b.destroy()).pipe(b);
  b.on('error', () => a.destroy()).pipe(a);
}

const proxy = { tunnels: [], stalls: false };
const proxyServer = http.createServer().on('connect', ({ url, headers }, socket) => {
  proxy.tunnels.push(url);
  socket.on('error', () => {});
  if (proxy.stalls) return;
  if (headers['proxy-authorization'] !== `Basic ${btoa(`ci:${PASSWORD}`)}`)
    return socket.end('HTTP/1.1 407 No\r\n\r\n');
  socket.write('HTTP/1.1 200 OK\r\n\r\n');
  join(socket, net.connect(Number(url.split(':')[1]), '127.0.0.1'));
});

let keys;
beforeAll(async () => {
  proxy.address = `127.0.0.1:${await listen(proxyServer)}`;
  proxy.url = `http://ci:${encodeURIComponent(PASSWORD)}@${proxy.address}`;
  keys = fs.mkdtempSync(`${os.tmpdir()}/shipmark-tls-`);
  const request = `req -x509 -newkey rsa:2048 -nodes -subj /CN=store -addext subjectAltName=DNS:${HIDDEN},IP:127.0.0.1`;
  execFileSync('openssl', [...request.split(' '), '-keyout', 'key', '-out', 'cert'], { cwd: keys, stdio: 'ignore' });
});
beforeEach(() => Object.assign(proxy, { tunnels: [], stalls: false }));
afterAll(() => {
  proxyServer.close();
  fs.rmSync(keys, { recursive: true });
});

describe.each([
  ['Ceph', startCeph],
  ['Azurite', startAzurite],
])('%s over HTTPS', (_name, startCloud) => {
  let [cloud, front, port] = [];
  beforeAll(async () => {
    cloud = await startCloud();
    const [key, cert] = ['key', 'cert'].map((name) => fs.readFileSync(`${keys}/${name}`));
    front = tls.createServer({ key, cert }, (socket) => join(socket, net.connect(cloud.port, '127.0.0.1')));
    port = await listen(front);
  });
  afterAll(async () => {
    front.close();
    await cloud.stop();
  });

  function reach(host, env) {
    const place = cloudPlace(cloud);
    const secured = Object.entries(cloud.at(port)).map(([name, value]) => [
      name,
      value
        .replace('http://127.0.0.1', `https://${host}`)
        .replace('=http;', '=https;')
        .replace(/(?<=\.test:\d+)\/\w+/, ''),
    ]);
    const trusted = { NODE_EXTRA_CA_CERTS: `${keys}/cert` };
    return { place, ...commandsFor({ ...place, env: { ...Object.fromEntries(secured), ...trusted, ...env } }) };
  }

  it('reaches loopback without the proxy', async () => {
    const { deploy, json } = reach('127.0.0.1', { HTTPS_PROXY: proxy.url });
    await deploy(site(1));
    expect(await json('verify')).toMatchObject({ differences: [] });
    expect(proxy.tunnels).toEqual([]);
  });

  it('names a certificate that is not trusted', async () => {
    const { status, stderr } = await reach('127.0.0.1', { NODE_EXTRA_CA_CERTS: undefined }).tryDeploy(site(1));
    expect(status).toBe(1);
    expect(stderr).toMatch(/no secure connection.*NODE_EXTRA_CA_CERTS/s);
  });

  it('releases and rolls back through the proxy, and uses its tunnels again', async () => {
    const { place, deploy, json } = reach(HIDDEN, { HTTPS_PROXY: proxy.url });
    const pages = Object.fromEntries(Array.from({ length: 60 }, (_, n) => [`p${n}.html`, `${n}`]));
    await deploy({ ...site(1), ...pages, 'film.mp4': Buffer.alloc(9_000_000) }, ['--concurrency', '4']);
    expect(new Set(proxy.tunnels)).toEqual(new Set([`${HIDDEN}:${port}`]));
    expect(proxy.tunnels.length).toBeLessThan(30);
    const first = await siteAt(place);
    expect(danglingReferences(first)).toEqual([]);
    await deploy({ ...site(2), ...pages });
    await json('rollback');
    expect((await siteAt(place))['index.html']).toEqual(first['index.html']);
  });

  it.each([
    ['refuses', async () => `http://ci:wrong-password@${proxy.address}`, 'the proxy answered 407'],
    ['is not there', async () => `ci:wrong-password@127.0.0.1:${await freePort()}`, 'the connection was refused'],
    ['stalls', async () => Object.assign(proxy, { stalls: true }).url, 'did not answer in time'],
    ['is no HTTP proxy', async () => 'socks5://ci:wrong-password@127.0.0.1:1', 'not the address of an HTTP proxy'],
  ])('says so when the proxy %s, without its password', async (_case, address, cause) => {
    const { tryDeploy } = reach(HIDDEN, { HTTPS_PROXY: await address() });
    const { status, stderr } = await tryDeploy(site(1), ['--timeout', '1']);
    expect(status).toBe(1);
    expect(stderr).toContain(cause);
    expect(stderr).toContain('HTTPS_PROXY');
    expect(stderr).not.toMatch(/wrong-password|p(@|%40)ss/);
  });
});
