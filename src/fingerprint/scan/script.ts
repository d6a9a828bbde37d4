import { type ImportSpecifier, parse as lex } from 'es-module-lexer/minimal';
import { largerThan, SYNTAX_TREE_LIMIT } from '../limits.js';
import type { Excerpt } from './excerpt.js';
import type { Findings } from './findings.js';
import { isUrlSpecifier } from './json.js';
import { ASSET_EXTENSIONS, namesIn, noteDigests } from './names.js';
import { scanSyntax } from './script-syntax.js';

export { init as prepareScriptScanner } from 'es-module-lexer/minimal';

const IMPORT_META = 3;
/** An extension where a string or a regular expression could end. */
const EXTENSION = new RegExp(
  `\\.\\(?(?:\\?:)?(?:${ASSET_EXTENSIONS})(?=["'\`$/?#|)\\]\\\\]|\\(\\?|\\(\\\\| \\d)`,
  'gi',
);
const URL_WORK =
  /\bnew\s+(?:\w+\.)?(?:URL|Worker|SharedWorker)\b|importScripts|serviceWorker|type["'`]?\s*[=,]\s*["'`]module/;
const VITE_CHUNKS = /__vite__(?:mapDeps|fileDeps)[^[]{0,100}\[(["'`][^\]]*)/;

/** Imports are found by a fast lexer. Only a script that may do more with URLs is parsed in full. */
export function scanScript(source: Excerpt, findings: Findings, place: 'inline' | 'file'): void {
  const { text } = source;
  const imports = lexImports(text, findings);
  const literals = new Map<number, number>();
  let needsSyntax = imports === undefined;
  for (const found of imports ?? []) {
    const span = literalSpan(found);
    if (!span) needsSyntax = true;
    else {
      literals.set(...span);
      if (isUrlSpecifier(found.n as string)) findings.refer('module', source.slice(...span).withoutScriptEscapes());
    }
  }
  if (text.includes('currentScript')) findings.usesOwnAddress = true;
  noteDigests(text, findings);
  const chunks = text.includes('__vite__') ? VITE_CHUNKS.exec(text)?.[1] : undefined;
  for (const { name } of namesIn(chunks ?? '')) findings.note({ kind: 'chunk', name }, source.position(0));
  if (mayLoadModules(text)) findings.note({ kind: 'loader' }, source.position(0));
  if (!(needsSyntax || URL_WORK.test(text) || derivesUrls(text) || namesFiles(text, new Set(literals.values()))))
    return;

  if (text.length > SYNTAX_TREE_LIMIT) findings.pastLimit = largerThan(SYNTAX_TREE_LIMIT);
  else if (scanSyntax(source, findings, { inline: place === 'inline', literals })) return;
  assumeTheWorst(source, findings, imports, new Set(literals.values()));
}

function lexImports(text: string, findings: Findings): readonly ImportSpecifier[] | undefined {
  if (!text.includes('import') && !text.includes('export')) return [];
  try {
    const [imports, exports] = lex(text);
    if (exports.length > 0 || imports.some(({ d }) => d < 0)) findings.isModule = true;
    return imports;
  } catch {
    return undefined;
  }
}

/** Of a specifier that is one literal, without its quotes. */
function literalSpan({ n, s, e, d }: ImportSpecifier): [number, number] | undefined {
  if (n === undefined) return undefined;
  return d < 0 ? [s, e] : [s + 1, e - 1];
}

const derivesUrls = (text: string): boolean => text.includes('.replace') && /\b(src|href)\b|currentSrc/.test(text);

/** Through a script element that it makes, or code that it evaluates. */
function mayLoadModules(text: string): boolean {
  if (text.includes('import(') && /\b(eval|Function)\(/.test(text)) return true;
  return text.includes('module') && /["'`=]module["'`\\ >]/.test(text) && /\bsrc\b/.test(text);
}

function namesFiles(text: string, literalEnds: ReadonlySet<number>): boolean {
  for (const match of text.matchAll(EXTENSION)) if (!literalEnds.has(match.index + match[0].length)) return true;
  return false;
}

/** With no syntax tree, any name in the text may be loaded or compared, and any computed import may load anything. */
function assumeTheWorst(
  source: Excerpt,
  findings: Findings,
  imports: readonly ImportSpecifier[] | undefined,
  literalEnds: ReadonlySet<number>,
): void {
  findings.usesOwnAddress = true;
  for (const { name, index } of namesIn(source.text.replaceAll('\\.', '.'))) {
    if (literalEnds.has(index + name.length)) continue;
    findings.note({ kind: 'name', name, maybeOwn: true }, source.position(index));
  }
  const computed = imports?.find(({ n, t }) => n === undefined && t !== IMPORT_META);
  if (computed) findings.note({ kind: 'import', prefix: '', suffix: '' }, source.position(computed.s));
}
