import { once } from 'node:events';
import fsp from 'node:fs/promises';
import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { serveStatic } from '../../src/http/index.js';
import { systemdSocket, WebServer } from '../../src/http/server.js';
import { scratch } from '../support/files.js';
import { ask, connect, eventually, gate } from '../support/http.js';

const REQUEST = 'GET / HTTP/1.1\r\nHost: a\r\n\r\n';
const PATIENT = { drainIdle: 60_000, drainSilent: 60_000, drain: 100_000 };

async function started(limits, listener = (_, response) => response.end('hello')) {
  const server = new WebServer(listener, () => {}, limits);
  const origin = await server.listen({ host: '127.0.0.1', port: 0 });
  onTestFinished(() => server.drain());
  return { server, origin };
}

test.each(['', 'GET / HTTP/1.1\r\nHo'])('a client that stops after %j is timed out', async (sent) => {
  const client = await connect((await started({ headers: 200 })).origin);
  client.socket.write(sent);
  expect(await client.closed).toMatch(/^HTTP\/1.1 408/);
});

test('a client that stops reading is dropped', async () => {
  const dropped = gate();
  const { origin } = await started({ headers: 1000, stall: 1000 }, (_, response) => {
    response.on('close', dropped.open).end(Buffer.alloc(64 * 1024 * 1024));
  });
  const client = await connect(origin);
  client.socket.pause().write(REQUEST);
  await dropped.opened;
  client.socket.resume();
  expect((await client.closed).length).toBeLessThan(64 * 1024 * 1024);
});

test('a client that shuts its side after asking is answered', async () => {
  const client = await connect((await started({}, serveStatic(scratch({ 'index.html': 'a'.repeat(2e6) })))).origin);
  client.socket.end(REQUEST);
  expect((await client.closed).split('\r\n\r\n')[1]).toHaveLength(2e6);
});

test('a client that leaves with downloads in its pipeline leaves no file open', async () => {
  const { origin } = await started({}, serveStatic(scratch({ 'index.html': Buffer.alloc(32 * 1024 * 1024) })));
  await ask(origin, '/', {}, { method: 'HEAD' });
  const spy = vi.spyOn(fsp, 'open');
  onTestFinished(() => spy.mockRestore());
  const { socket } = await connect(origin);
  socket.write(REQUEST.repeat(5));
  await once(socket, 'data');
  socket.destroy();
  const handles = await Promise.all(spy.mock.results.map(({ value }) => value));
  await eventually(() => expect(new Set(handles.map(({ fd }) => fd))).toEqual(new Set([-1])));
});

test('draining answers silent, half-sent and kept-alive connections, and takes no new one', async () => {
  const { server, origin } = await started(PATIENT);
  const [silent, half, kept] = await Promise.all([connect(origin), connect(origin), connect(origin)]);
  half.socket.write(REQUEST.slice(0, 10));
  kept.socket.write(REQUEST);
  await eventually(() => expect(kept.received).toContain('hello'));

  const drained = server.drain();
  await eventually(() => expect(ask(origin, '/')).rejects.toThrow('ECONNREFUSED'));
  silent.socket.write(REQUEST);
  half.socket.write(REQUEST.slice(10));
  kept.socket.write(REQUEST);
  for (const { closed } of [silent, half, kept]) expect(await closed).toMatch(/Connection: close.*hello$/s);
  await drained;
});

test('draining lets a slow download finish, and closes connections that stay quiet', async () => {
  const size = 32 * 1024 * 1024;
  const { server, origin } = await started({ ...PATIENT, drainIdle: 50, drainSilent: 50 }, (_, response) => {
    response.end(Buffer.alloc(size));
  });
  const silent = await connect(origin);
  const agent = new http.Agent({ keepAlive: true });
  const download = await new Promise((resolve) => http.get(origin, { agent }, resolve));
  const drained = server.drain();
  expect(await silent.closed).toBe('');
  await sleep(200);
  expect(Buffer.concat(await download.toArray())).toHaveLength(size);
  await drained;
});

test('draining has an end', async () => {
  const reached = gate();
  const { server, origin } = await started({ drain: 200 }, reached.open);
  const failure = ask(origin, '/').catch((error) => error.code);
  await reached.opened;
  await server.drain();
  expect(await failure).toBe('ECONNRESET');
});

test('a socket that was meant for another process is not taken', () => {
  expect(systemdSocket({ LISTEN_PID: '7', LISTEN_FDS: '1' }, 7)).toEqual({ fd: 3 });
  expect(systemdSocket({ LISTEN_PID: '8', LISTEN_FDS: '1' }, 7)).toBeUndefined();
});
