import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { expect, onTestFinished, vi } from 'vitest';
import { listen } from './ports.js';

/** Sends exactly this path and these headers, which fetch would not, and decodes nothing. */
export function ask(origin, path, headers = {}, { method = 'GET', body, agent = false } = {}) {
  return new Promise((resolve, reject) => {
    const request = http.request(origin, { path, headers, method, agent }, (response) => {
      response.toArray().then((chunks) => {
        const bytes = Buffer.concat(chunks);
        resolve({ status: response.statusCode, headers: response.headers, bytes, text: bytes.toString() });
      }, reject);
    });
    request.on('error', reject).end(body);
  });
}

export function clientFor(origin) {
  const send = (method) => (path, headers, body) => ask(origin, path, headers, { method, body });
  return { origin, get: send('GET'), head: send('HEAD'), put: send('PUT'), post: send('POST') };
}

/** Serves a listener on loopback until the test ends, and gives a client for it. */
export async function serving(listener) {
  const server = http.createServer(listener);
  const port = await listen(server);
  onTestFinished(() => void server.close().closeAllConnections());
  return clientFor(`http://127.0.0.1:${port}`);
}

/** A bare connection. `closed` resolves to all that it received. */
export async function connect(origin) {
  const socket = net.connect(Number(new URL(origin).port), '127.0.0.1');
  const connection = { socket, received: '' };
  socket.setEncoding('latin1').on('data', (text) => {
    connection.received += text;
  });
  await once(socket, 'connect');
  socket.on('error', () => {});
  connection.closed = new Promise((resolve) => socket.on('close', () => resolve(connection.received)));
  return connection;
}

export const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 25 });

/** Waits for a started program to print its URL, and stops it when the test ends. */
export async function listening(started) {
  onTestFinished(() => void started.child.kill('SIGKILL'));
  const pattern = /http:\/\/(?:127\.0\.0\.1|localhost):(\d+)/;
  await eventually(() => expect(started.output.stdout, started.output.stderr).toMatch(pattern));
  return { ...started, ...clientFor(`http://127.0.0.1:${pattern.exec(started.output.stdout)[1]}`) };
}

/** A promise that a test settles itself. */
export function gate() {
  let open = () => {};
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { open, opened };
}
