// Prints what a push needs to know of a site's index, in a tenth of its size: a hash and the length of each entry,
// and the paths of the hashed files.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';

const index = readFileSync(0);
const pieces = index
  .toString('latin1')
  .split(/(?=\{"path":)/)
  .map((piece) => [createHash('sha256').update(piece, 'latin1').digest('hex').slice(0, 12), piece.length]);
const hashed = JSON.parse(index).files.flatMap(({ path, role }) => (role === 'immutable' ? path : []));
process.stdout.write(JSON.stringify({ pieces, hashed }));
