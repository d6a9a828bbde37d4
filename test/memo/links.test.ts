import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Linkers } from '../../src/memo/links.js';
import { HeldContent } from '../../src/model/content.js';
import { describeBytes } from '../../src/model/describe.js';
import { findLinked } from '../../src/routes/links.js';

const NAMES = ['a', 'b', 'c', 'd', 'e'];

function filesOf(links) {
  return links.map((targets, index) => {
    const bytes = Buffer.from(targets.map((target) => `<a href="/${target}">`).join(''));
    return describeBytes(`${NAMES[index]}.html`, new HeldContent(bytes), bytes);
  });
}

it('a search for clean URLs finds the same with the memo of the last one, in fewer pages', async () => {
  const page = fc.array(fc.constantFrom(...NAMES), { maxLength: 2 });
  const edit = fc.record({ at: fc.nat(4), links: page, wanted: fc.oneof(fc.constant(NAMES), fc.subarray(NAMES)) });
  let unread = 0;
  const property = fc.asyncProperty(fc.tuple(...NAMES.map(() => page)), fc.array(edit), async (first, edits) => {
    const pages = [...first];
    let earlier: unknown;
    for (const { at, links, wanted } of edits) {
      pages[at] = links;
      const [files, memo] = [filesOf(pages), new Linkers(async () => earlier)];
      const found = await findLinked(files, new Set(wanted), '/', memo);
      expect(found).toEqual(new Set(pages.flat().filter((name) => wanted.includes(name))));
      if (found.size < wanted.length) unread += files.filter(({ content }) => content.reads === 0).length;
      earlier = { links: memo.found, files };
    }
  });
  await fc.assert(property, { seed: 20_261_221, numRuns: 300, endOnFailure: true });
  expect(unread).toBeGreaterThan(200);
});
