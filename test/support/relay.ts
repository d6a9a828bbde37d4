import http from 'node:http';
import { listen } from './ports.js';

/**
 * A loopback HTTP relay to a local store, which notes each request and injects faults. Set `fault` to a function of
 * the request that gives nothing, or one of:
 *   a status    answer with it            'reset'  cut the connection before the store sees the request
 *   'stall'     never answer              'lose'   let the store do the work, then cut the connection
 *   'cut'       cut a response half way   'hang'   stop a response half way
 * It may be asynchronous, to hold a request back.
 */
export async function startRelay(target) {
  const agent = new http.Agent({ keepAlive: true });
  const relay = { requests: [], fault: (_request) => undefined };
  const server = http.createServer(async (request, response) => {
    const { method, url, headers } = request;
    const seen = {
      method,
      url,
      headers,
      path: decodeURIComponent(url.split('?')[0]),
      size: Number(headers['content-length'] ?? 0),
    };
    relay.requests.push(seen);
    const fault = await relay.fault(seen);
    if (fault === 'reset') return request.socket.resetAndDestroy();
    if (fault === 'stall') return request.resume();
    if (typeof fault === 'number') return request.resume().on('end', () => response.writeHead(fault).end());
    const forwarded = http.request({ host: '127.0.0.1', port: target, method, path: url, headers, agent }, (answer) => {
      answer.on('error', () => response.destroy());
      if (fault === 'lose') return answer.resume().on('end', () => request.socket.destroy());
      response.writeHead(answer.statusCode, answer.rawHeaders);
      if (fault !== 'cut' && fault !== 'hang') return answer.pipe(response);
      answer.once('data', (chunk) => {
        answer.destroy();
        response.write(
          chunk.subarray(0, Math.ceil(chunk.length / 2)),
          () => fault === 'cut' && request.socket.destroy(),
        );
      });
    });
    forwarded.on('error', () => response.destroy());
    request.on('error', () => forwarded.destroy()).pipe(forwarded);
  });
  server.keepAliveTimeout = 0;
  return Object.assign(relay, {
    port: await listen(server),
    /** The requests since the last call. */
    take: () => relay.requests.splice(0),
    stop() {
      server.close().closeAllConnections();
      agent.destroy();
    },
  });
}

export const isWrite = ({ method }) => !['GET', 'HEAD'].includes(method);
export const isSiteFile = ({ path }) => !path.includes('/.shipmark/');
/** A request that carries one of the site's files, as opposed to state, a copy or new headers. */
export const isUpload = (request) => request.method === 'PUT' && request.size > 0 && isSiteFile(request);
