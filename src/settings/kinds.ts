import * as z from 'zod';
import { expandHome } from '../machine/home.js';
import type { Environment } from '../model/context.js';
import { UsageError } from '../model/problem.js';
import type { Kind, OptionsOf, Relocate, SettingsOf, Table } from './setting.js';
import { filled, oneOrMany, scalar, seconds, someSeconds } from './shapes/values.js';

export const schemaOf = <In, Out>({ schema }: Kind<In, Out>): z.ZodType<Out, In> => schema as z.ZodType<Out, In>;

/** An object that may hold these settings and nothing else. */
export function objectOf<T extends Table>(table: T): z.ZodType<SettingsOf<T>, OptionsOf<T>> & z.ZodObject {
  const keys = Object.entries(table).map(([key, it]) => [key, schemaOf(it).optional().describe(it.help)]);
  return z.strictObject(Object.fromEntries(keys)) as never;
}

export const toggle: Kind<boolean, boolean> = { schema: z.boolean() };

export function text(placeholder: string, schema: z.ZodType<string, string> = filled): Kind<string, string> {
  return { schema, placeholder };
}

/** Text for which CI's empty variable is a fair value. */
export const optionalText = (placeholder: string): Kind<string, string> => text(placeholder, z.string());

export const file: Kind<string, string> = { ...text('<file>'), relocate: (path, relocate) => relocate(path, 'file') };

export const location: Kind<string, string> = {
  ...text('<location>'),
  relocate: (path, relocate) => relocate(path, 'location'),
};

export function choice<const Name extends string>(placeholder: string, choices: readonly Name[]): Kind<Name, Name> {
  return { schema: z.enum(choices), placeholder, choices };
}

export function number(placeholder: string, { min = 0, max = Infinity, whole = true } = {}): Kind<number, number> {
  const range = `must be ${max === Infinity ? `${min} or more` : `from ${min} to ${max}`}`;
  const least = (whole ? z.int() : z.number()).min(min, range);
  return {
    schema: max === Infinity ? least : least.max(max, range),
    placeholder,
    fromFlag: ([typed = '']) => (/^-?\d+(\.\d+)?$/.test(typed) ? Number(typed) : typed),
  };
}

/** Seconds, which may be written as `90`, `90s`, `5m` or `1h`. */
export const duration: Kind<number | string, number> = { schema: seconds, placeholder: '<time>' };
export const timeLimit: Kind<number | string, number> = { schema: someSeconds, placeholder: '<time>' };

export function list<In, Out>(item: Kind<In, Out>): Kind<In | readonly In[], Out[]> {
  return {
    schema: oneOrMany(schemaOf(item)),
    placeholder: item.placeholder,
    repeats: true,
    fromFlag: async (texts, env) => (await Promise.all(texts.map((it) => item.fromFlag?.([it], env) ?? it))).flat(),
    relocate: (values, relocate) => values.map((value) => item.relocate?.(value, relocate) ?? value),
  };
}

export const globs = list(text('<glob>'));

/** A value with keys of its own. Its flag takes it as a manifest's line would hold it, in YAML or JSON. */
export function structure<In, Out>(placeholder: string, schema: z.ZodType<Out, In>): Kind<In, Out> {
  return {
    schema,
    placeholder,
    fromFlag: async ([typed = '']) => (await import('./manifest/document.js')).parseInline(typed),
  };
}

/** Values by name. With `fromEnvironment`, a flag with a name alone takes this machine's value for it. */
export function pairs({
  fromEnvironment = false,
} = {}): Kind<Readonly<Record<string, string | number | boolean>>, Record<string, string>> {
  return {
    schema: z.record(z.string(), scalar),
    placeholder: fromEnvironment ? '<name[=value]>' : '<name=value>',
    repeats: true,
    fromFlag(texts, env) {
      const pair = (typed: string): [string, string] => {
        const [, name = typed, value = fromEnvironment ? env[typed] : undefined] = /^([^=]+)=(.*)$/s.exec(typed) ?? [];
        if (value !== undefined) return [name, value];
        // What was typed may be a secret that lost its name, so it is repeated only if it looks like a name.
        const shown = /^[A-Z_][A-Z0-9_]*$/.test(name) ? name : 'the variable that it names';
        throw new UsageError(fromEnvironment ? `has no value, as ${shown} is not set here` : 'takes NAME=VALUE', {
          hint: 'Write it like API_URL=https://api.example.com',
        });
      };
      return Object.fromEntries(texts.map(pair));
    },
  };
}

/** Keys below one key. `keep: { days }` has the flag `--keep-days`. */
export function group<Parts extends Table>(
  parts: Parts,
  check: (schema: z.ZodObject) => z.ZodType = (schema) => schema,
): Kind<OptionsOf<Parts>, SettingsOf<Parts>> {
  return {
    schema: check(objectOf(parts)) as z.ZodType<SettingsOf<Parts>, OptionsOf<Parts>>,
    parts,
    relocate: (value, relocate) => relocateAll(value, parts, relocate),
  };
}

export function relocateAll<S extends object>(settings: S, table: Table, relocate: Relocate): S {
  const entries = Object.entries(settings).map(([key, value]) => [
    key,
    value === undefined ? value : (table[key]?.relocate?.(value, relocate) ?? value),
  ]);
  return Object.fromEntries(entries);
}

/** Makes `~/` the home folder in each file that flags or options name, as it is in a manifest. */
export function withHome<S extends object>(settings: S, table: Table, env: Environment): S {
  return relocateAll(settings, table, (path, what) => (what === 'file' ? expandHome(path, env) : path));
}
