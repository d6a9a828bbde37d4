import type { HostRelease } from '../../host/state.js';
import type { Location } from '../../model/location.js';
import { ACTIONS } from '../../model/plan.js';
import type { PreviewSummary } from '../../previews/layout.js';
import type { ReleaseSummary } from '../../release/state/history.js';
import type { Verification } from '../../release/verify.js';
import { byteSize, count } from '../../text/wording.js';
import { printable } from '../terminal.js';

export function table(rows: readonly (readonly string[])[]): string {
  const cells = rows.map((row) => row.map((cell) => printable(cell).replace(/\s+/g, ' ')));
  const width = (column: number): number => cells.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0);
  const widths = cells[0]?.map((_, column) => width(column)) ?? [];
  const padded = (row: string[]): string[] => row.map((cell, column) => cell.padEnd(widths[column] ?? 0));
  return cells.map((row) => padded(row).join('  ').trimEnd()).join('\n');
}

export const timeOf = ({ time }: HostRelease): string =>
  time ? `${time.slice(0, 19).replace('T', ' ')} UTC` : 'not yet checked';
export const commitOf = ({ commit = '' }: HostRelease): string => commit.replace(/^([0-9a-f]{10})[0-9a-f]+$/, '$1');

const changesOf = ({ changes }: ReleaseSummary): string =>
  ACTIONS.flatMap((action) => (changes[action] > 0 ? `${changes[action]} ${action}` : [])).join(', ');

/** Those of a pushed service have no count of changes. */
export function describeReleases(releases: readonly (ReleaseSummary | HostRelease)[], { label }: Location): string {
  if (!releases[0]) return printable(`Nothing has been released to ${label}.`);
  const rows = releases.map((release) => [
    release.live ? 'live' : '',
    release.id,
    timeOf(release),
    commitOf(release),
    `${count(release.files, 'file')}, ${byteSize(release.bytes)}`,
    ...('changes' in release ? [changesOf(release)] : []),
    release.message ?? '',
  ]);
  const changes = 'changes' in releases[0] ? ['CHANGES'] : [];
  return table([['', 'ID', 'TIME', 'COMMIT', 'SIZE', ...changes, 'MESSAGE'], ...rows]);
}

export function describePreviews(previews: readonly PreviewSummary[]): string {
  const minute = (time: string): string => `${time.slice(0, 16).replace('T', ' ')} UTC`;
  const rows = previews.map((it) => [it.name, it.url ?? it.location, minute(it.time), minute(it.expires)]);
  return rows.length > 0 ? table([['NAME', 'ADDRESS', 'DEPLOYED', 'EXPIRES'], ...rows]) : 'There are no previews.';
}

const DIFFERENCES_LISTED = 50;

export function describeVerification(
  { differences, release, checked }: Verification,
  where: string,
  verbose = false,
): string {
  const shown = verbose ? differences : differences.slice(0, DIFFERENCES_LISTED);
  const lines = shown.map(({ path, url, reason }) => `  ${url ?? path}: ${reason}`);
  const hidden = differences.length - shown.length;
  if (hidden > 0) lines.push(`  … and ${hidden} more; --verbose lists them all.`);
  const found = differences.length > 0 ? count(differences.length, 'difference') : 'no differences';
  lines.push(`Checked ${count(checked, 'file')} at ${where} against release ${release.id}: ${found}.`);
  return printable(lines.join('\n'));
}
