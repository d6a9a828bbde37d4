import { expect, it } from 'vitest';
import { hosting } from '../../src/index.js';
import { adviseOnHosting } from '../../src/operations/transfer/routing.js';
import { parseLocation } from '../../src/stores/parse-location.js';
import { testContext } from '../support/context.js';
import { project } from './project.js';

it.each([
  ['cloudfront', './www', {}, 'CloudFront serves an S3 bucket, and ./www is not one.'],
  ['cloudfront', 'azure://files/site', {}, 'CloudFront serves an S3 bucket, and azure://files/site is not one.'],
  ['nginx', 's3://files/site', {}, 'nginx serves a folder, here or over SSH, and s3://files/site is not one.'],
  ['nginx', 'site.zip', {}, 'nginx serves a folder, here or over SSH, and site.zip is not one.'],
  ['nginx', './www', { domain: 'a.test' }, '--domain and --certificate are for CloudFront.'],
  ['constructor', './www', {}, 'shipmark cannot configure "constructor".'],
])('refuses %s for %s %j', async (server, location, options, message) => {
  await expect(hosting(server, location, { ...options, env: {} })).rejects.toMatchObject({
    name: 'UsageError',
    message,
  });
});

it.each([
  ['nginx', 's3://files/site'],
  ['cloudfront', 'azure://files/site'],
  ['cloudfront', './www'],
])('warns that %s does not serve %s', async (server, location) => {
  const [context, plan] = [testContext(), { changes: [{ action: 'add', path: 'a' }], totals: {} }];
  await adviseOnHosting({ plan }, parseLocation(location), { hosting: server }, context);
  expect(context.warnings).toEqual([{ message: expect.stringContaining(`has no effect on ${location}`) }]);
});

it('says when a release or a rollback needs a new configuration', async () => {
  const { run, write } = project({ 'site/index.html': 'one' }, { source: 'site', to: './www' });
  await run('deploy');
  write({ 'site/index.html': 'two' });
  expect((await run('deploy --hosting nginx')).stderr).toBe('');
  write({ 'site/_redirects': '/old / 301' });
  expect((await run('deploy --whatif')).stderr).toContain('If nginx serves this folder');
  const advice = 'run `shipmark hosting nginx ./www` again, and reload nginx.';
  expect((await run('deploy --hosting nginx')).stderr).toContain(advice);
  expect((await run('hosting nginx')).stdout).toContain('/old');
  expect((await run('rollback --hosting nginx')).stderr).toContain(advice);
});
