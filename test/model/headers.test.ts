import { expect, it } from 'vitest';
import { compareHeaders } from '../../src/model/headers.js';

const onTheWire = (text) => Buffer.from(text).toString('latin1');

it.each([
  [onTheWire('Zoë 日本'), 'Zoë 日本'],
  ['Zoë in Latin-1', 'Zoë in Latin-1'],
  ['日本', '日本'],
])('shows the stored header %j as %j', (stored, shown) => {
  expect(compareHeaders({ contentDisposition: stored, metadata: { author: stored } }, {})).toEqual([
    { name: 'contentDisposition', from: shown },
    { name: 'metadata', from: `author=${shown}` },
  ]);
});
