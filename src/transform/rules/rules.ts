import { UsageError } from '../../model/problem.js';
import { suggest } from '../../text/suggestion.js';

export type SkippableAction = 'add' | 'update' | 'delete';

interface Switchable {
  name?: string;
  /** With false, the rule waits to be enabled by name. */
  enabled?: boolean;
}

interface Scoped {
  only?: SkippableAction[];
  /** For the rule of a target that lies inside the location: its folder there, with a slash. Paths start below it. */
  within?: string;
}

export type SkipRule = Switchable & Scoped & ({ skip: string[] } | { skipRegex: string });
export type ReplaceRule = Switchable & { replace: string; with: string };
export type Rule = SkipRule | ReplaceRule;

export interface RuleOptions {
  /** Globs to skip for every action. */
  skip?: readonly string[];
  rules?: readonly Rule[];
  enableRule?: readonly string[];
  disableRule?: readonly string[];
}

/** Web Deploy's best-known rule, under its own name. */
const BUILT_IN: readonly Rule[] = [{ name: 'DoNotDeleteRule', enabled: false, skip: ['**'], only: ['delete'] }];

/** Web Deploy takes a name in any case, and with or without its ending. */
export const ruleKey = (name: string): string => name.toLowerCase().replace(/^(donotdelete)rule$/, '$1');

/** The rules in force, in order. A later rule takes the place of an earlier one of its name. */
export function activeRules({ skip = [], rules = [], enableRule = [], disableRule = [] }: RuleOptions): Rule[] {
  const [on, off] = [enableRule.map(ruleKey), disableRule.map(ruleKey)];
  const byName = new Map([...BUILT_IN, ...rules].map((rule) => [rule.name ? ruleKey(rule.name) : rule, rule]));
  const active = [...byName].filter(([key, { enabled = true }]) =>
    typeof key === 'string' ? !off.includes(key) && (enabled || on.includes(key)) : enabled,
  );
  return [...(skip.length > 0 ? [{ skip: [...skip] }] : []), ...active.map(([, rule]) => rule)];
}

/** A name needs to be known to only one of the steps, since all of them inherit it. */
export function checkRuleNames(steps: readonly RuleOptions[]): void {
  const known = [...new Set([...steps.flatMap(({ rules = [] }) => rules), ...BUILT_IN].flatMap((it) => it.name ?? []))];
  for (const { enableRule = [], disableRule = [] } of steps) {
    const unknown = [...enableRule, ...disableRule].find((name) => !known.map(ruleKey).includes(ruleKey(name)));
    if (unknown) throw new UsageError(`There is no rule "${unknown}".`, { hint: suggest(unknown, known) });
    const both = enableRule.find((name) => disableRule.map(ruleKey).includes(ruleKey(name)));
    if (both) throw new UsageError(`The rule "${both}" is both enabled and disabled.`, { hint: 'Choose one.' });
  }
}
