import { type Reference, type SiteFile, whyUnhashed } from './graph.js';
import { hashedName, PLACEHOLDER, safeUrlPath } from './hashed-name.js';
import { byStart, type Edit } from './splice.js';

export interface Addressing {
  mode: 'name' | 'query';
  /** The asset URL, ending with a slash. */
  prefix: string | undefined;
}

/** True when the reference is pointed at the asset URL. */
export function moves(file: SiteFile, reference: Reference, { prefix }: Addressing): boolean {
  return prefix !== undefined && !reference.target.keepsOrigin && !whyUnhashed(file, reference);
}

/** The changes to a file's URLs, in order. A hash that is not known yet is written as the placeholder. */
export function urlEdits(file: SiteFile, addressing: Addressing): Edit[] {
  const edits: Edit[] = [];
  if (file.keepsBytes) return edits;
  for (const reference of file.references) {
    const { target, path, slot, lead } = reference;
    const token = target.getsHash && !whyUnhashed(file, reference) ? (target.token ?? PLACEHOLDER) : undefined;
    const whole = moves(file, reference, addressing)
      ? addressing.prefix + safeUrlPath(target.path)
      : reference.spelling;
    const inName = token !== undefined && addressing.mode === 'name';
    if (whole) edits.push({ start: path.start, end: path.end, text: inName ? hashedName(whole, token) : whole });
    if (token && !(whole && inName)) edits.push({ start: slot.start, end: slot.end, text: lead + token });
  }
  return edits.sort(byStart);
}
