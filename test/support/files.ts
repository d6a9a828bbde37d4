import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll } from 'vitest';

const made = [];
afterAll(() => {
  for (const folder of made) fs.rmSync(folder, { recursive: true, force: true });
});

/** A new folder holding `files` (path to text or bytes), removed after the test file. */
export function scratch(files = {}) {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'shipmark-test-')));
  made.push(folder);
  return writeTree(folder, files);
}

export function writeTree(folder, files) {
  for (const [name, body] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), body);
  }
  return folder;
}

/** Every file below `folder`, as text unless `encoding` is null. `.shipmark/` is left out unless `state` is set. */
export function readTree(folder, { encoding = 'utf8', state = false } = {}) {
  const files = fs
    .readdirSync(folder, { recursive: true })
    .filter((name) => fs.statSync(path.join(folder, name)).isFile())
    .map((name) => name.split(path.sep).join('/'))
    .filter((name) => state || !name.startsWith('.shipmark/'))
    .sort();
  return Object.fromEntries(files.map((name) => [name, fs.readFileSync(path.join(folder, name), encoding)]));
}
