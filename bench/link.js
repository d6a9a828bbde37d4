// A loopback relay that delays each direction by half a round trip and counts requests by method.
import { once } from 'node:events';
import net from 'node:net';
import { listen } from '../test/support/ports.js';

export async function startLink(target, roundTripMs) {
  let counts = {};
  const forward = (from, to) => {
    const delayed = (step) => setTimeout(step, roundTripMs / 2);
    to.on('drain', () => from.resume());
    from
      .on('data', (chunk) => delayed(() => to.writable && !to.write(chunk) && from.pause()))
      .on('end', () => delayed(() => to.end()))
      .on('error', () => to.destroy());
  };
  const server = net.createServer({ noDelay: true, allowHalfOpen: true }, (near) => {
    const far = net.connect({ host: '127.0.0.1', port: target, noDelay: true, allowHalfOpen: true });
    near.on('data', (chunk) => {
      const method = /^(GET|HEAD|PUT|POST|DELETE) \//.exec(chunk.toString('latin1', 0, 8))?.[1];
      if (method) counts[method] = (counts[method] ?? 0) + 1;
    });
    forward(near, far);
    forward(far, near);
  });
  return {
    port: await listen(server),
    /** The counts since the last call. */
    take() {
      const taken = counts;
      counts = {};
      return taken;
    },
    stop: () => once(server.close(), 'close'),
  };
}
