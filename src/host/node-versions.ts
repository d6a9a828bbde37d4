/** From the first number up to, and not including, the second. Versions are numbers so that a shell can compare them. */
export type VersionSpan = [number, number];

const UNITS = [1_000_000, 1000, 1];
const ENDLESS = 1e9;

const versionNumber = (version: string): number => spanOf('', version)[0];

/** The versions that an `engines.node` range allows. What cannot be read allows all. */
export function versionSpans(range: string): VersionSpan[] {
  return range.split('||').map((alternative) => {
    const comparators = alternative
      .replace(/(\S+)\s+-\s+(\S+)/, '>=$1 <=$2')
      .matchAll(/([<>]=?|[~^]?)\s*v?(\d[\w.*-]*)/g);
    const spans = Array.from(comparators, ([, operator = '', version = '']) => spanOf(operator, version));
    return [Math.max(0, ...spans.map(([from]) => from)), Math.min(ENDLESS, ...spans.map(([, to]) => to))];
  });
}

export function allowsVersion(range: string, version: string): boolean {
  const number = versionNumber(version);
  return versionSpans(range).some(([from, to]) => number >= from && number < to);
}

function spanOf(operator: string, version: string): VersionSpan {
  const parts = (/\d+(\.\d+){0,2}/.exec(version)?.[0] ?? '0').split('.').map(Number);
  const first = (length: number): number =>
    parts.slice(0, length).reduce((sum, part, i) => sum + part * (UNITS[i] ?? 0), 0);
  const after = (length: number): number => first(length) + (UNITS[Math.min(length, parts.length) - 1] ?? 0);
  const spans: Record<string, VersionSpan> = {
    '>=': [first(3), ENDLESS],
    '>': [after(3), ENDLESS],
    '<': [0, first(3)],
    '<=': [0, after(3)],
    '^': [first(3), after(1)],
    '~': [first(3), after(2)],
  };
  return spans[operator] ?? [first(3), after(3)];
}
