import { expect, it } from 'vitest';
import { runContext } from '../../src/operations/operation.js';
import { Sequence } from '../../src/operations/sequence/sequence.js';
import { parseLocation } from '../../src/stores/parse-location.js';
import { testContext } from '../support/context.js';

/** Operations that write to one place, and note all that happens to them. */
function sequenceOf(plans) {
  const events = [];
  const operations = Object.entries(plans).map(([title, plan]) => ({
    title,
    to: [parseLocation('./www')],
    async plan({ defer }) {
      defer(() => events.push(`close ${title}`));
      plan?.(defer, events);
      return { apply: async () => events.push(`apply ${title}`) };
    },
  }));
  return { events, sequence: new Sequence(operations, runContext(testContext())) };
}

it('closes what a failed plan had opened, last first, once, and past a failure to close', async () => {
  const { events, sequence } = sequenceOf({
    a(defer, events) {
      defer(() => Promise.reject(new Error('gone already')));
      defer(() => events.push('close the last'));
      throw new Error('no plan');
    },
  });
  await expect(sequence.preview()).rejects.toThrow('no plan');
  await sequence.discard();
  await sequence.discard();
  expect(events).toEqual(['close the last', 'close a']);
});

it('closes a plan that an earlier step has outdated, before it is made again', async () => {
  const { events, sequence } = sequenceOf({ a: undefined, b: undefined });
  await sequence.run();
  expect(events).toEqual(['apply a', 'close b', 'apply b']);
  await sequence.discard();
  expect(events.slice(3).sort()).toEqual(['close a', 'close b']);
});
