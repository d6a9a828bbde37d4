import { globs } from './values.js';

/** Rules, parameters and hooks, for deploy and sync alike. */
export const syncKeys = {
  skip: globs.optional().describe('Files to leave alone, at the source and at the destination.'),
};
