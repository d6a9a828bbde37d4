import { releasesOf } from './manage.js';
import type { HostRelease, ServiceState } from './state.js';
import type { Place } from './units.js';

export interface ServiceStatus extends Place {
  /** `site`, `node` or `program`. */
  kind?: string;
  running: boolean;
  /** systemd's word for it, such as `active` or `failed`. */
  state: string;
  /** It starts at boot. */
  enabled: boolean;
  pid?: number;
  /** When it last started, as the host writes times. */
  since?: string;
  /** How often systemd has restarted it since it was last started on purpose. */
  restarts: number;
  port?: number;
  release?: HostRelease;
  /** A push, rollback or removal is under way. */
  locked: boolean;
}

export function statusOf(place: Place, state: ServiceState): ServiceStatus {
  const { unit, locked } = state;
  const settings = state.releases.find(({ live }) => live)?.settings;
  const running = unit.ActiveState === 'active';
  return {
    ...place,
    kind: settings?.kind,
    running,
    state: unit.ActiveState ?? 'unknown',
    enabled: unit.UnitFileState === 'enabled',
    pid: Number(unit.MainPID) || undefined,
    since: running ? unit.ActiveEnterTimestamp : undefined,
    restarts: Number(unit.NRestarts ?? 0),
    port: Number(settings?.port) || undefined,
    release: releasesOf(state).find(({ live }) => live),
    locked,
  };
}
