import type { Excerpt } from './excerpt.js';
import type { Findings } from './findings.js';

const MARKER = 'sourceMappingURL=';

/** Only the last such comment counts, and only when no code follows it. */
export function scanSourceMapComment(source: Excerpt, findings: Findings): void {
  const { text } = source;
  if (!text.includes(MARKER)) return;
  const at = text.lastIndexOf(MARKER);
  if (!/\/[/*][#@][ \t]*$/.test(text.slice(Math.max(0, at - 10), at))) return;
  const start = at + MARKER.length;
  const length = text.slice(start).search(/[\s"'`]|\*\/|$/);
  const rest = text.slice(start + length).replace(/^\s*\*\//, '');
  if (rest.replace(/\/\/.*|\/\*[^*]*\*\//g, '').trim() === '') {
    findings.refer('source-map', source.slice(start, start + length));
  }
}
