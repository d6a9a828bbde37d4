import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { expect } from 'vitest';
import { projectRoot } from './command.js';
import { scratch } from './files.js';

/** As a user's shell would run npm: with no compiler, and none of this project's own npm settings. */
export const npmEnv = () => ({
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name)),
  ),
  CC: 'false',
  CXX: 'false',
});

export function npm(cwd, ...args) {
  const { status, stdout, stderr } = spawnSync('npm', args, { cwd, encoding: 'utf8', env: npmEnv() });
  expect(status, stderr).toBe(0);
  return stdout + stderr;
}

/** The working tree as a new repository. */
export function repository() {
  const folder = scratch();
  const files = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: projectRoot,
    encoding: 'utf8',
  });
  for (const file of files.split('\0').filter((name) => name && fs.existsSync(projectRoot + name))) {
    fs.cpSync(projectRoot + file, `${folder}/${file}`);
  }
  const commit = ['-c', 'user.name=test', '-c', 'user.email=test@localhost', 'commit', '-qm', 'test'];
  for (const args of [['init', '-q'], ['add', '-A'], commit]) execFileSync('git', args, { cwd: folder });
  return folder;
}

export function tarball() {
  const folder = repository();
  fs.symlinkSync(`${projectRoot}node_modules`, `${folder}/node_modules`);
  npm(folder, 'pack');
  return `${folder}/${fs.readdirSync(folder).find((name) => name.endsWith('.tgz'))}`;
}
