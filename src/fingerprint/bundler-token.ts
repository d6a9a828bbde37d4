import { baseName } from './hashed-name.js';

/** The part of a name that could be a bundler's content hash. */
export interface BundlerToken {
  text: string;
  /** The same for the names that one bundler makes. */
  form: string;
  /** A person would hardly have typed it. */
  random: boolean;
}

// The endings that follow a hash: `.js`, `.chunk.js`, `.min.css`.
const ENDING = /(?:\.(?:chunk|bundle|min|entry|module|worker|async|esm))*\.\w+$/;
const HEX = /(?:^|[._-])([0-9a-f]{8,64})$/;
const BASE64 = /(?:^|[.-])([\w-]{8})$/;
const UUID = /[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/i;
const DATE = /^(19|20)\d\d(0\d|1[0-2])([0-2]\d|3[01])|^\d{4}(19|20)\d\d$|^1\d{9}(\d{3})?$/;

export function bundlerToken(path: string): BundlerToken | undefined {
  const stem = baseName(path).replace(ENDING, '');
  if (stem.length < 8 || UUID.test(stem)) return undefined;
  const hex = HEX.exec(stem)?.[1];
  if (hex) return DATE.test(hex) ? undefined : { text: hex, form: `hex${hex.length}`, random: switches(hex) >= 3 };
  const text = BASE64.exec(stem)?.[1];
  if (!text || !/[A-Z]/.test(text)) return undefined;
  if (/^[A-Z2-7]+$/.test(text))
    return { text, form: 'eight', random: switches(text) >= 2 || /[^AEIOUY\d]{5}/.test(text) };
  return { text, form: 'eight', random: !isWords(text) };
}

/** How often letters and digits take turns. */
const switches = (text: string): number => (text.match(/\d+|\D+/g)?.length ?? 1) - 1;

/** `SemiBold`, `Dark-2x`, `myAPI_v2` and the like. */
function isWords(text: string): boolean {
  const parts = text.match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+/g) ?? [];
  const isWord = (part: string): boolean =>
    /^(\d+|[A-Z]{2,4}|[vVx])$/.test(part) || (part.length > 1 && /[aeiouy]/i.test(part));
  return parts.length <= 3 && parts.filter((part) => !isWord(part)).length < 2 && parts.some((part) => part.length > 3);
}
