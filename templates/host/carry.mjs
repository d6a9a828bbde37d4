// Gives a site's release the hashed files of the other kept releases, which open tabs may still ask for,
// and writes the index that the server reads.
import { existsSync, linkSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const [releases, id] = process.argv.slice(2);
const indexFile = (release) => join(releases, release, '.shipmark/site.json');
const readIndex = (release) => JSON.parse(readFileSync(indexFile(release), 'utf8'));

const index = readIndex(id);
const taken = new Set(index.files.map(({ path }) => path));

function carry(from, path) {
  const target = join(releases, id, path);
  try {
    mkdirSync(dirname(target), { recursive: true });
    linkSync(join(releases, from, path), target);
    return true;
  } catch (error) {
    return error.code === 'EEXIST' && error.syscall === 'link';
  }
}

for (const other of readdirSync(releases).sort((a, b) => b - a)) {
  if (other === id || !existsSync(indexFile(other))) continue;
  const { headers, files } = readIndex(other);
  const offset = index.headers.length;
  index.headers.push(...headers);
  for (const file of files) {
    if (file.role !== 'immutable' || taken.has(file.path) || !carry(other, file.path)) continue;
    taken.add(file.path);
    index.files.push({ ...file, headers: offset + file.headers });
  }
}

const served = join(releases, id, '.shipmark/index.json');
writeFileSync(`${served}.new`, JSON.stringify(index));
renameSync(`${served}.new`, served);
