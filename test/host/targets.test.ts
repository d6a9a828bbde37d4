import { describe, expect, it } from 'vitest';
import { shipmark, shipmarkJson } from '../support/command.js';
import { scratch } from '../support/files.js';

// Nothing listens on port 1, so a command that tried to log in would exit 1.
const push = (name) => ({ push: 'site', to: `ssh://127.0.0.1:1/opt/${name}`, name });
const targets = {
  store: { steps: [{ deploy: 'site', to: './out' }] },
  mixed: { steps: [{ deploy: 'site', to: './out' }, push('web'), push('api')] },
  services: { steps: [push('web'), push('api')] },
};
const project = () => ({ cwd: scratch({ 'shipmark.json': JSON.stringify({ targets }), 'site/index.html': 'one' }) });

describe('a target with push steps', () => {
  it.each([
    ['rollback mixed --skip a', '--skip cannot apply'],
    ['rollback services -m why --keep-days 1', '--message, --keep-days cannot apply'],
    ['releases services --state ./state', '--state cannot apply'],
    ['rollback mixed --name typo', 'It pushes web, api.'],
    ['prune services', 'does not apply to a pushed service'],
  ])('refuses `%s` before it connects', async (line, message) => {
    const result = await shipmark(line.split(' '), project());
    expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  });

  it('has only its stores verified and pruned', async () => {
    const options = project();
    await shipmarkJson(['deploy', '--target', 'store'], options);
    expect(await shipmarkJson(['verify', 'mixed'], options)).toMatchObject({ differences: [], checked: 1 });
    expect(await shipmarkJson(['prune', 'mixed'], options)).toMatchObject({ changes: [], totals: { unchanged: 1 } });
  });
});

it("gives push's own default for --keep-days", async () => {
  const { stdout } = await shipmark(['push', '--help']);
  expect(stdout.replace(/\s+/g, ' ')).toContain('(default: 7 for a site, 0 for an application)');
});
