import type { LocalLocation, SshLocation } from '../../model/location.js';
import { UsageError } from '../../model/problem.js';
import type { Server } from '../server.js';
import { nginxConfig } from './config.js';

export const nginx: Server = {
  label: 'nginx',
  serves: 'a folder, here or over SSH',
  renewal: 'reload nginx',
  writer(location, { domain, certificate }, previews) {
    if (domain ?? certificate) {
      throw new UsageError('--domain and --certificate are for CloudFront.', {
        hint: 'Put them in your own server block.',
      });
    }
    const { kind, path } = location as LocalLocation | SshLocation;
    if (kind === 'ssh' && !path.startsWith('/')) {
      throw new UsageError('nginx needs the whole path of the folder.', {
        hint: 'Write it like ssh://web1/var/www/site.',
      });
    }
    const { byHost, parent } = previews ?? {};
    const served = byHost && parent && 'path' in parent ? { ...byHost, folder: parent.path } : undefined;
    return ({ routes, files }) => nginxConfig(path, routes, files, served);
  },
};
