import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Requests } from '../../src/stores/cloud/requests.js';
import { accessFromEnvironment } from '../../src/stores/s3/access.js';
import { createClient } from '../../src/stores/s3/client.js';
import { scratch } from '../support/files.js';

const KEYS = { AWS_ACCESS_KEY_ID: 'id', AWS_SECRET_ACCESS_KEY: 'secret', AWS_REGION: 'eu-west-1' };

function atHome(files = {}, variables = {}) {
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const name of Object.keys(process.env)) if (/^AWS_(?!EC2|SDK)/.test(name)) vi.stubEnv(name, undefined);
  for (const [name, value] of Object.entries({ HOME: scratch(files), ...variables })) vi.stubEnv(name, value);
}

/** Stops the SDK's request once it has been addressed, so nothing is sent. */
async function accessBySdk(Bucket, env) {
  const client = await createClient(env, new Requests({}, {}, env));
  client.sdk.middlewareStack.add(() => () => Promise.reject(new Error('not sent')), { step: 'finalizeRequest' });
  await expect(client.send('HeadObject', { Bucket, Key: 'a' })).rejects.toThrow('not sent');
  return client.access();
}

const plainly = ({ url, region, credentials: { accessKeyId, secretAccessKey, sessionToken } }) => ({
  url: url.href.replace(/\/$/, ''),
  signed: [region, accessKeyId, secretAccessKey, sessionToken],
});

describe('access to a bucket without the SDK', () => {
  it('takes keys that end with a line break', () => {
    atHome();
    const pasted = { ...KEYS, AWS_ACCESS_KEY_ID: 'id\r\n', AWS_SECRET_ACCESS_KEY: 'secret\n' };
    expect(accessFromEnvironment('my-site', pasted)).toEqual(accessFromEnvironment('my-site', KEYS));
  });

  it.each([
    ...['us-east-1', 'eu-central-2', 'ap-southeast-7', 'il-central-1', 'mx-central-1'].map((AWS_REGION) => ({
      AWS_REGION,
    })),
    { AWS_REGION: '', AWS_DEFAULT_REGION: 'sa-east-1', AWS_SESSION_TOKEN: 'token' },
    { AWS_ENDPOINT_URL: 'http://127.0.0.1:9000' },
    { AWS_ENDPOINT_URL: 'http://[::1]:9000/' },
    { AWS_ENDPOINT_URL: 'https://other.test', AWS_ENDPOINT_URL_S3: 'https://Store.test:443', AWS_REGION: 'auto' },
  ])('is what the SDK finds with %j', async (more) => {
    atHome();
    const env = { ...KEYS, ...more };
    expect(plainly(accessFromEnvironment('my-site', env))).toEqual(plainly(await accessBySdk('my-site', env)));
  });

  it.each([
    { bucket: 'www.example.com' },
    { bucket: 'site--usw2-az1--x-s3' },
    { env: { AWS_REGION: 'cn-north-1' } },
    { env: { AWS_REGION: 'us-gov-west-1' } },
    { env: { AWS_REGION: '' } },
    { env: { AWS_SECRET_ACCESS_KEY: '' } },
    { env: { AWS_PROFILE: 'work' } },
    { env: { AWS_ENDPOINT_URL: 'https://store.test/s3' } },
    { env: { AWS_ENDPOINT_URL: 'store.test' } },
    { own: { AWS_USE_FIPS_ENDPOINT: 'true' } },
    { own: { AWS_USE_DUALSTACK_ENDPOINT: 'true' } },
    { own: { AWS_ENDPOINT_URL: 'https://store.test' } },
    { files: { '.aws/config': '[default]\nendpoint_url = https://store.test\n' } },
    { files: { '.aws/credentials': '[default]\nendpoint_url = https://store.test\n' } },
  ])('is left to the SDK with %j', ({ bucket = 'my-site', env, own, files }) => {
    atHome(files, own);
    expect(accessFromEnvironment(bucket, { ...KEYS, ...env })).toBeUndefined();
  });
});
