import { stripVTControlCharacters } from 'node:util';
import type { LogEntry } from '../../host/manage.js';
import { urlsOf } from '../../host/route.js';
import type { ServiceStatus } from '../../host/status.js';
import type { Paint } from '../session.js';
import { printable } from '../terminal.js';
import { commitOf, table, timeOf } from './releases.js';

export function describeStatus(status: ServiceStatus, paint: Paint): string {
  const { name, running, state, enabled, release, port, pid, since, restarts, root, scope, locked } = status;
  const { domains, tls = 'auto', served, unit } = status;
  const live = release && [release.id, timeOf(release), commitOf(release), release.message].filter(Boolean).join(', ');
  const rows = [
    ['release', live],
    ['process', pid && `${pid}, since ${since}`],
    ['restarts', restarts],
    ['differs', status.differs && `it ${status.differs}`],
    ['address', domains && `${urlsOf({ domains, tls }).join(', ')}${served ? '' : ', which Caddy does not serve now'}`],
    [domains ? 'private port' : 'port', port],
    ['unit', `${unit} (${scope}), ${enabled ? 'enabled' : 'not enabled'} at boot`],
    ['folder', root],
    ['lock', locked && 'held by a push that is under way'],
  ].flatMap(([label, value]) => (value ? [['', String(label), String(value)]] : []));
  return `${printable(name)} is ${running ? paint('green', 'active (running)') : paint('red', `not running (${state})`)}.\n${table(rows)}`;
}

export const describeLogEntry = ({ time, message }: LogEntry): string =>
  `${time} ${printable(stripVTControlCharacters(message))}`;
