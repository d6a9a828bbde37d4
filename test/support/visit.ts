import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import mime from 'mime';
import { listen } from './ports.js';

/** A plain file server on loopback, which knows nothing of shipmark. */
export async function serveFolder(folder, { base = '/', headers = {} } = {}) {
  const server = http.createServer((request, response) => {
    const address = decodeURIComponent(new URL(request.url, 'http://localhost').pathname);
    const file = path.join(folder, address.slice(base.length));
    if (!address.startsWith(base) || !fs.statSync(file, { throwIfNoEntry: false })?.isFile()) {
      return response.writeHead(404).end();
    }
    response.writeHead(200, { ...headers, 'content-type': mime.getType(file) ?? 'application/octet-stream' });
    response.end(fs.readFileSync(file));
  });
  const url = `http://127.0.0.1:${await listen(server)}${base}`;
  return { url, close: () => server.close().closeAllConnections() };
}

/** Loads a page, lets `act` use it, and tells what was shown, what was requested and what went wrong. */
export async function visit(browser, url, act = async () => {}) {
  const context = await browser.newContext();
  const page = await context.newPage();
  const requests = [];
  const faults = new Set();
  const plain = (text) => text.replace(/http:\/\/127\.0\.0\.1:\d+|(\.|[?&]hash=)[0-9a-f]{10}\b/g, '');
  const pending = new Set();
  page.on('request', (request) => pending.add(request));
  for (const event of ['requestfinished', 'requestfailed']) page.on(event, (request) => pending.delete(request));
  context.on('requestfailed', (request) => faults.add(`failed: ${plain(request.url())}`));
  context.on('response', (response) => {
    if (response.status() >= 400) faults.add(`${response.status()}: ${plain(response.url())}`);
    else requests.push({ url: response.url(), type: response.request().resourceType() });
  });
  page.on('pageerror', (error) => faults.add(`error: ${plain(error.message)}`));
  page.on('console', (message) => {
    // Requests are reported above, but for the favicon, which Chromium asks for in its own time.
    const text = message.text();
    if (message.type() === 'error' && !text.startsWith('Failed to load resource')) faults.add(plain(text));
  });
  try {
    await page.goto(url, { waitUntil: 'networkidle' });
    await act(page);
    // Until nothing is under way and the text stands still.
    let [text, earlier] = [await page.innerText('body'), undefined];
    while (pending.size > 0 || text !== earlier) {
      await page.waitForTimeout(300);
      [text, earlier] = [await page.innerText('body'), text];
    }
    return { text, requests, faults: [...faults].sort() };
  } finally {
    await context.close();
  }
}
