// The floor for any build in Node: read, hash and copy each file, and parse nothing.
import { hash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';

function copy(from, to) {
  mkdirSync(to, { recursive: true });
  for (const entry of readdirSync(from, { withFileTypes: true })) {
    if (entry.isDirectory()) copy(`${from}/${entry.name}`, `${to}/${entry.name}`);
    else {
      const bytes = readFileSync(`${from}/${entry.name}`);
      writeFileSync(`${to}/${hash('sha256', bytes).slice(0, 10)}-${entry.name}`, bytes);
    }
  }
}

copy(process.argv[2], process.argv[3]);
