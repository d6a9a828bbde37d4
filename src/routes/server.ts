import type { Location } from '../model/location.js';
import { UsageError } from '../model/problem.js';
import type { PreviewLayout } from '../previews/layout.js';
import type { ServerName } from '../stores/kind.js';
import { storeKindOf } from '../stores/registry.js';
import { cloudfront } from './cloudfront/server.js';
import type { DomainOptions } from './cloudfront/template.js';
import type { RoutedSite } from './live.js';
import { nginx } from './nginx/server.js';

/** What stands in front of a location and does its routes. A store names its own in `servedBy`. */
export interface Server {
  /** As its vendor writes it. */
  readonly label: string;
  /** The locations that it can serve, for a message. */
  readonly serves: string;
  /** What puts a new configuration to work. */
  readonly renewal: string;
  /** Why these options keep it from serving previews by host name, if they do. */
  whyNoPreviews?(options: DomainOptions): string | undefined;
  /** Refuses what is wrong before any site is read, and gives the function that writes the configuration. */
  writer(location: Location, options: DomainOptions, previews?: PreviewLayout): (site: RoutedSite) => string;
}

const SERVERS: Readonly<Record<ServerName, Server>> = { nginx, cloudfront };

/** Refuses a server that cannot serve the location. */
export function serverFor(name: string, location: Location): Server {
  if (!Object.hasOwn(SERVERS, name)) {
    throw new UsageError(`shipmark cannot configure "${name}".`, {
      hint: `Name ${Object.keys(SERVERS).join(' or ')}.`,
    });
  }
  const server = SERVERS[name as ServerName];
  if (storeKindOf(location).servedBy === name) return server;
  throw new UsageError(`${server.label} serves ${server.serves}, and ${location.label} is not one.`);
}
