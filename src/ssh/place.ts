import type { Environment } from '../model/context.js';
import type { SshLocation } from '../model/location.js';
import { resolveEndpoint } from './config.js';

/**
 * Where a location probably lies, as far as can be told without logging in: aliases are resolved, and `~/` is the usual
 * home folder. It is a prefix of the place of all that lies inside.
 */
export function placeOnHost(location: SshLocation, env: Environment): string {
  const { user, host, port, jumps, proxyCommand } = resolveEndpoint(location, env);
  const path = location.path.replace(/^~/, () => (user === 'root' ? '/root' : `/home/${user}`));
  // One private address is another machine behind each gateway.
  return `ssh:${JSON.stringify([host.toLowerCase(), port, jumps, proxyCommand])}${path.replace(/\/?$/, '/')}`;
}
