// A test file that uses this mocks fingerprint.js and scan/facts.js with spies, so that their calls can be counted.
import fs from 'node:fs';
import { vi } from 'vitest';
import { fingerprint } from '../../src/fingerprint/fingerprint.js';
import { factsOf } from '../../src/fingerprint/scan/facts.js';
import { planDeploy } from '../../src/library/functions.js';
import { readLive } from '../../src/release/state/live.js';
import { FolderStore } from '../../src/stores/folder/store.js';
import { readTree, scratch } from '../support/files.js';

/** Gives all that a user could tell two deploys apart by, and how much work this one did. */
export async function deploy(files, to, options = {}) {
  const [warnings, map] = [[], `${scratch()}/assets.json`];
  const asked = {
    ...options,
    ...(options.assetMap && { assetMap: map }),
    maxDelete: 100,
    commit: 'abc1234',
    message: 'm',
  };
  vi.clearAllMocks();
  const planned = await planDeploy(scratch(files), to, { ...asked, onWarning: (warning) => warnings.push(warning) });
  const { plan } = await planned.apply();
  const tree = readTree(to, { encoding: 'latin1' });
  const live = await readLive(new FolderStore({ kind: 'folder', path: to, label: to }));
  const released = live.files.map(({ tag: _tag, ...entry }) => ({ ...entry, bytes: tree[entry.path] }));
  return {
    outcome: { released, warnings, assetMap: options.assetMap && fs.readFileSync(map, 'utf8') },
    changes: plan.changes.map(({ path }) => path),
    builds: fingerprint.mock.calls.length,
    scans: factsOf.mock.calls.length,
  };
}

export const newPlace = () => `${scratch()}/www`;
