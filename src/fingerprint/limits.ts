const MEGABYTE = 1_000_000;

/** Larger pages, stylesheets and scripts are searched for file names and not parsed. */
export const PARSE_LIMIT = 64 * MEGABYTE;

/** A syntax tree takes some thirty times its script's size. Past this, only imports are parsed. */
export const SYNTAX_TREE_LIMIT = 16 * MEGABYTE;

/** For inline SVG and JSON, the only places where nesting is followed. Browsers stop nesting elements at 512. */
export const NESTING_LIMIT = 1000;

export const largerThan = (limit: number): string => `it is larger than ${limit / MEGABYTE} MB`;

/** Thrown by a scanner. Its message completes "Not parsed, because". */
export class PastLimit extends Error {}
