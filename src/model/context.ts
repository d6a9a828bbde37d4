import type { Problem } from './problem.js';

export type Environment = Readonly<Record<string, string | undefined>>;

export interface Progress {
  files: number;
  totalFiles: number;
  bytes: number;
  totalBytes: number;
}

/** Hears about work as it happens. Results are returned, never reported. */
export interface Reporter {
  warn(problem: Problem): void;
  /** One line about what is happening now. */
  note(text: string): void;
  progress(progress: Progress): void;
}

/** What a job needs from the world outside, so that nothing below the command line touches `process`. */
export interface Context {
  env: Environment;
  reporter: Reporter;
  /** Aborted when the user interrupts. Work stops at the next safe point and cleans up. */
  signal: AbortSignal;
  /** Asks for a passphrase or password. Missing where nobody is there to answer. */
  askSecret?(question: string): Promise<string>;
}

/** For work that has been reported once already, or that only the program needs. */
export const quietly = <T extends Context>(context: T): T => ({
  ...context,
  reporter: { warn() {}, note() {}, progress() {} },
});

/** The same context, whose warnings go to `warn` instead. */
export function warningTo<T extends Context>(context: T, warn: Reporter['warn']): T {
  const { reporter } = context;
  return {
    ...context,
    reporter: { warn, note: reporter.note.bind(reporter), progress: reporter.progress.bind(reporter) },
  };
}
