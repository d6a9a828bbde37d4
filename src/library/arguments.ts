// A caller in JavaScript may pass anything, most often a variable that is not set.
import * as z from 'zod';
import { UsageError } from '../model/problem.js';
import { checked } from '../settings/flags.js';
import { oneOrMany } from '../settings/shapes/values.js';
import type { Verb } from '../settings/verbs.js';

/** By their names. All others are text. */
const ARGUMENTS: Readonly<Record<string, z.ZodType>> = {
  hosts: oneOrMany(z.string()).refine((hosts) => hosts.length > 0, 'needs at least one'),
  command: z.array(z.string()),
  options: z.custom((value) => !(value instanceof Promise), 'is a promise, which needs an await').pipe(z.object({})),
};

const callback = z.custom((value) => typeof value === 'function', 'must be a function');
const signal = z.custom((value) => typeof Object(value).aborted === 'boolean', 'must be an AbortSignal');
const bytes = z.custom((value) => typeof value === 'string' || value instanceof Uint8Array, 'must be text or bytes');

const EVERY_CALL = { signal, onWarning: callback, onProgress: callback };
const SOME_CALLS: Partial<Record<Verb, Record<string, z.ZodType>>> = {
  init: { manifest: z.string() },
  exec: { input: bytes },
  logs: { onEntry: callback },
};

/** In a push, `env` is the service's variables. */
export const environmentKey = (verb: Verb): 'env' | 'processEnv' => (verb === 'push' ? 'processEnv' : 'env');

/** Refuses a wrong argument, or a wrong option of the call itself. Gives the other options, which are settings. */
export function checkCall(verb: Verb, args: object, options: object): object {
  const named = { ...args, options };
  for (const [name, value] of Object.entries(named)) {
    const [label, schema] = [`The argument \`${name}\``, ARGUMENTS[name]];
    try {
      checked({ [label]: value }, z.object({ [label]: schema ?? z.string() }));
    } catch (error) {
      throw new UsageError((error as Error).message, { hint: `Write ${verb}(${Object.keys(named).join(', ')}).` });
    }
  }
  const own = { [environmentKey(verb)]: z.object({}), ...EVERY_CALL, ...SOME_CALLS[verb] };
  const given = Object.entries(options);
  checked(Object.fromEntries(given.filter(([, value]) => value !== null)), z.object(own).partial());
  return Object.fromEntries(given.filter(([key]) => !Object.hasOwn(own, key)));
}
