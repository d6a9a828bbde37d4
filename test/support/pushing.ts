import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { shipmark, shipmarkJson } from './command.js';
import { scratch } from './files.js';

/** The built command, logged in to a test host. `json` fails unless it succeeds. */
export function commandsFor(host) {
  return {
    run: (args, options) => shipmark([...args, ...host.flags], options),
    json: (args, options) => shipmarkJson([...args, ...host.flags], options),
  };
}

export function get(host, port, path = '/', agent = false) {
  return new Promise((resolve, reject) => {
    const request = http.get({ host: host.address, port, path, agent, timeout: 60_000 }, (response) => {
      let body = '';
      response.setEncoding('utf8').on('error', reject);
      response.on('data', (text) => {
        body += text;
      });
      response.on('end', () => resolve({ status: response.statusCode, headers: response.headers, body }));
    });
    request.on('error', reject).on('timeout', () => request.destroy(new Error('timed out')));
  });
}

/** Asks without pause, on new connections and with `keepAlive` on kept ones too, until `work` is done. */
export async function underLoad(host, port, work, { keepAlive = true } = {}) {
  const seen = { bodies: new Set(), failures: [] };
  const kept = keepAlive && new http.Agent({ keepAlive });
  let going = true;
  const clients = [false, false, kept, kept].map(async (agent) => {
    for (let last = false; !last; await sleep(2)) {
      last = !going;
      const answer = await get(host, port, '/', agent).catch((error) => ({ status: error.message }));
      if (answer.status === 200) seen.bodies.add(answer.body);
      else seen.failures.push(answer.status);
    }
  });
  try {
    await work();
  } finally {
    going = false;
    await Promise.all(clients);
    if (kept) kept.destroy();
  }
  return seen;
}

/** A Node application that answers with its version, and runs `extra` first. */
export function application(version, { extra = '', files = {} } = {}) {
  const main = `
    const fs = require('node:fs');
    let status = 200, body = '${version}';
    ${extra}
    const server = require('node:http').createServer((_, response) => response.writeHead(status).end(body));
    server.listen(process.env.LISTEN_FDS ? { fd: 3 } : { port: process.env.PORT, host: process.env.HOST });
    process.on('SIGTERM', () => require('node:net').Server.prototype.close.call(server, () => process.exit()));
    console.log('started ${version}');`;
  return scratch({ 'main.js': main, ...files });
}

/** A site whose stylesheet, and so its hashed name, differs with the version. */
export const site = (version, files = {}) =>
  scratch({
    'index.html': `<!doctype html><link rel="stylesheet" href="site.css"><h1>${version}</h1>`,
    'site.css': `h1::after { content: "${version}" }`,
    ...files,
  });
