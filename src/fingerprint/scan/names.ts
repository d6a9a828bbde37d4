import type { Excerpt } from './excerpt.js';
import type { Findings } from './findings.js';

/** Of the files that pages load, as a regular expression's alternatives. */
export const ASSET_EXTENSIONS =
  'm?js|cjs|css|wasm|json|a?png|jpe?g|gif|svg|webp|avif|jxl|bmp|ico|cur|woff2?|[ot]tf|eot|mp[34]|m4[av]|web[ma]|og[agv]|opus|wav|flac|mov|vtt|pdf|glb|gltf';

const EXTENSION = new RegExp(`\\.(?:${ASSET_EXTENSIONS})(?![\\w(-]|\\.\\w)`, 'gi');
const LONGEST_NAME = 300;
const DELIMITERS = new Set(' \t\r\n"\'`<>()[]{},;=|*$:');

/** Whatever looks like an asset's path in text that no parser explains. Of a name with spaces, the last word. */
export function namesIn(text: string): { name: string; index: number }[] {
  const names = [];
  for (const match of text.matchAll(EXTENSION)) {
    const limit = Math.max(0, match.index - LONGEST_NAME);
    let index = match.index;
    // A closing bracket may end a name, as in "photo (1).jpg".
    if (text[index - 1] === ')') index--;
    while (index > limit && !DELIMITERS.has(text[index - 1] as string)) index--;
    if (index < match.index) names.push({ name: text.slice(index, match.index + match[0].length), index });
  }
  return names;
}

export function noteNames(source: Excerpt, findings: Findings): void {
  if (!source.text.includes('.')) return;
  for (const { name, index } of namesIn(source.text)) findings.note({ kind: 'name', name }, source.position(index));
  noteDigests(source.text, findings);
}

export const DIGEST = /\bsha(?:256|384|512)-[A-Za-z0-9+/]{43,86}={0,2}/g;

export function noteDigests(text: string, findings: Findings): void {
  if (text.includes('sha')) for (const [digest] of text.matchAll(DIGEST)) findings.digests.push(digest);
}

const SELECTOR = /\[\s*(?:[\w-]*(?:src|href|srcset)|poster|data|style)\s*[$*~|^]?=\s*\\?["']?([^"'\\\]]+)/gi;

/** The values that attribute selectors such as `[src$="logo.png"]` look for. */
export function selectedValues(text: string): string[] {
  return text.includes('[') ? Array.from(text.matchAll(SELECTOR), (match) => match[1] as string) : [];
}
