import http from 'node:http';
import net from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { shipmark } from '../support/command.js';
import { scratch } from '../support/files.js';
import { freePort, listen } from '../support/ports.js';

const KEYS = { AWS_ACCESS_KEY_ID: 'id', AWS_SECRET_ACCESS_KEY: 'hush-hush' };
const deploy = (to, env, ...flags) => shipmark(['deploy', scratch({ 'a.html': 'a' }), '--to', to, ...flags], { env });
const s3At = (port) => ({ ...KEYS, AWS_ENDPOINT_URL: `http://127.0.0.1:${port}` });
const azureAt = (port) => ({
  AZURE_STORAGE_ACCOUNT: 'account',
  AZURE_STORAGE_SAS_TOKEN: '?sv=1&sig=hush-hush',
  AZURE_STORAGE_SERVICE_ENDPOINT: `http://127.0.0.1:${port}/account`,
});

/** One message, one line of advice, no stack trace and no secret. */
function expectFailure({ status, stderr }, pattern, wantedStatus = 1) {
  expect(stderr).toMatch(/^error: .+\n {2}\S.+\n$/);
  expect(stderr).toMatch(pattern);
  expect(stderr).not.toContain('hush-hush');
  expect(status).toBe(wantedStatus);
}

async function serving(server) {
  onTestFinished(() => server.close());
  return listen(server);
}

describe('a deploy that cannot start', () => {
  it('names a missing folder', async () => {
    expectFailure(await shipmark(['deploy', 'no-such-folder', '--to', scratch()]), /no-such-folder does not exist/);
  });

  it('names missing credentials', async () => {
    const { AWS_ENDPOINT_URL } = s3At(await freePort());
    expectFailure(await deploy('s3://bucket', { AWS_ENDPOINT_URL }), /no AWS credentials.*AWS_ACCESS_KEY_ID/s);
    expectFailure(await deploy('azure://web', {}), /No Azure credentials.*AZURE_STORAGE_CONNECTION_STRING/s);
    expectFailure(
      await deploy('azure://web', { AZURE_STORAGE_CONNECTION_STRING: 'AccountKey=hush-hush' }),
      /is not valid/,
    );
  });

  describe.each([
    ['s3://bucket/site', s3At],
    // With a region too, the first request goes without the SDK.
    ['s3://bucket/direct', (port) => ({ ...s3At(port), AWS_REGION: 'us-east-1' })],
    ['azure://web/site', azureAt],
  ])('to %s', (to, at) => {
    it('names an endpoint that refuses connections', async () => {
      expectFailure(await deploy(to, at(await freePort())), /connection was refused.*endpoint/s);
    });

    it('gives up on an endpoint that never answers', async () => {
      const port = await serving(net.createServer((socket) => socket.on('error', () => {}).resume()));
      expectFailure(await deploy(to, at(port), '--timeout', '0.3'), /did not answer in time/);
    });

    it('says what a denied request needs', async () => {
      const denial = '<Error><Code>AccessDenied</Code><Message>no</Message></Error>';
      const port = await serving(
        http.createServer((_, response) => response.writeHead(403, { 'content-type': 'application/xml' }).end(denial)),
      );
      expectFailure(await deploy(to, at(port)), /access was denied.*(s3:ListBucket|Blob Data Contributor)/s);
    });

    it('does not take some other web server for an empty store', async () => {
      const port = await serving(
        http.createServer((_, response) => response.writeHead(404).end('<html>Not here</html>')),
      );
      expectFailure(await deploy(to, at(port), '--whatif'), /Cannot (list|read)/);
    });
  });

  it.each([
    'ftp://host/x',
    's3://',
    's3:bucket',
    'azure:///site',
    's3://key:hush-hush@bucket',
    'me@host:/srv',
    'ssh://me:hush-hush@host/x',
  ])('refuses the location %s', async (to) => expectFailure(await deploy(to, {}), /location|store/, 2));

  it('gives one JSON document and status 2 for wrong usage', async () => {
    for (const flags of [['--no-such-flag'], ['--max-delete', 'many'], ['--delete', 'some'], ['--save-plan', 'x']]) {
      const { status, stdout } = await deploy(scratch(), {}, ...flags, '--json');
      expect([status, JSON.parse(stdout)]).toMatchObject([
        2,
        { version: 1, error: { message: expect.stringContaining(flags[0]) } },
      ]);
    }
  });
});
