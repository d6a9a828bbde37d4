import type { FingerprintSummary, Unhashed } from '../../fingerprint/summary.js';
import type { FolderPlan } from '../../package/folder.js';
import { byteSize, count } from '../../wording.js';
import { printable } from '../terminal.js';

const LISTED_CHANGES = 40;

export function describeFingerprinting(summary: FingerprintSummary, verbose: boolean): string {
  const { files, references, unhashed, notes } = summary;
  const parts = [`Hashed ${count(references.hashed, 'reference')} and ${count(files.hashed, 'file')}`];
  if (files.alreadyHashed > 0) parts.push(`${count(files.alreadyHashed, 'file')} had a hash already`);
  if (references.unhashed > 0) {
    parts.push(`left ${count(references.unhashed, 'reference')} unhashed${verbose ? '' : ' (--verbose says why)'}`);
  }
  return printable([`${parts.join('; ')}.`, ...(verbose ? unhashed.map(unhashedLine) : []), ...notes].join('\n'));
}

function unhashedLine({ file, line, count: times, target, reason }: Unhashed): string {
  return `  ${file}:${line}${times > 1 ? ` and ${times - 1} more` : ''}: ${target}: ${reason}`;
}

export function describeFolderPlan(
  { out, changes, totals }: FolderPlan,
  { whatif, verbose }: { whatif?: boolean; verbose?: boolean },
): string {
  if (changes.length === 0) return `${out.label} is up to date: ${count(totals.unchanged, 'file')}.`;
  const listed = verbose ? changes : whatif ? changes.slice(0, LISTED_CHANGES) : [];
  const lines = listed.map(({ action, path, reason }) => `  ${action.padEnd(7)} ${path}: ${reason}`);
  if (whatif && listed.length < changes.length) {
    lines.push(`  and ${changes.length - listed.length} more (--verbose lists them)`);
  }
  const written = `${count(totals.add + totals.update, 'file')} (${byteSize(totals.bytes)}) to ${out.label}`;
  const others = [
    totals.headers > 0 ? `, ${totals.headers} with new headers` : '',
    totals.delete > 0 ? `, ${totals.delete} ${whatif ? 'to delete' : 'deleted'}` : '',
  ];
  lines.push(`${whatif ? 'Would write' : 'Wrote'} ${written}; ${totals.unchanged} unchanged${others.join('')}.`);
  return lines.join('\n');
}
