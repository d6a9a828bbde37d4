import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { CreateBucketCommand } from '@aws-sdk/client-s3';
import { startCeph } from '../test/support/clouds.js';
import { startLink } from './link.js';
import { inTurns, judge, measure, SHIPMARK, show } from './measure.js';

const ROUND_TRIP_MS = 30;

/** Each gives the command that syncs a folder to a bucket, at its best documented settings. */
const TOOLS = {
  shipmark: (folder, bucket) => [...SHIPMARK, 'sync', folder, `s3://${bucket}`],
  rclone: (folder, bucket, { AWS_ENDPOINT_URL }) => [
    ...['rclone', 'sync', '--checksum', '--fast-list', '--transfers', '64', '--checkers', '64'],
    ...['--s3-provider', 'Ceph', '--s3-env-auth', '--s3-endpoint', AWS_ENDPOINT_URL, folder, `:s3:${bucket}`],
  ],
};

const SLOWER_TOOLS = {
  Hugo(folder, bucket, { AWS_ENDPOINT_URL }, scratch) {
    const project = scratch();
    const URL = `s3://${bucket}?endpoint=${AWS_ENDPOINT_URL}&s3ForcePathStyle=true&region=us-east-1`;
    fs.writeFileSync(
      `${project}/config.json`,
      JSON.stringify({ publishDir: folder, deployment: { targets: [{ name: 'bench', URL }] } }),
    );
    return ['hugo', 'deploy', '--source', project, '--workers', '64'];
  },
  'AWS CLI'(folder, bucket, { AWS_ENDPOINT_URL }, scratch) {
    const config = `${scratch()}/config`;
    fs.writeFileSync(config, '[default]\ns3 =\n  max_concurrent_requests = 64\n');
    return [
      'env',
      `AWS_CONFIG_FILE=${config}`,
      '/usr/bin/aws',
      's3',
      'sync',
      '--quiet',
      '--endpoint-url',
      AWS_ENDPOINT_URL,
      folder,
      `s3://${bucket}`,
    ];
  },
};

/** Runs `work` against a new Ceph behind a link with a round trip. */
export async function withCeph(work) {
  const ceph = await startCeph();
  const link = await startLink(ceph.port, ROUND_TRIP_MS);
  const env = ceph.at(link.port);
  try {
    await work({
      env,
      run: async (command) => ({ ...(await measure(command, { env })), requests: link.take() }),
      async newBucket() {
        const Bucket = randomUUID();
        await ceph.client.send(new CreateBucketCommand({ Bucket }));
        return Bucket;
      },
    });
  } finally {
    await ceph.stop();
    await link.stop();
  }
}

/** The same bytes with new times, as CI gets them. */
function checkOut(folder, scratch) {
  const copy = scratch();
  execFileSync('cp', ['-r', `${folder}/.`, copy]);
  execFileSync('sync');
  return copy;
}

const UNCACHE = `
import glob, os, sys
for name in glob.glob(sys.argv[1] + '/**/*.*', recursive=True):
    with open(name) as file: os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
`;

function uncached(folder) {
  execFileSync('/usr/bin/python3', ['-c', UNCACHE, folder]);
  return folder;
}

export const benchSync = ({ site, scratch, allPeers }) =>
  withCeph(async ({ env, run, newBucket }) => {
    const buckets = {};
    const contenders = (tools, bucketFor, folder) =>
      Object.fromEntries(
        Object.entries(tools).map(([name, command]) => [
          name,
          async () => run(command(folder(), await bucketFor(name), env, scratch)),
        ]),
      );
    const race = async (job, rounds, bucketFor, folder, most, others = allPeers) => {
      const results = {
        ...(await inTurns(rounds, contenders(TOOLS, bucketFor, folder))),
        ...(await inTurns(1, contenders(others ? SLOWER_TOOLS : {}, bucketFor, folder))),
      };
      show(job, results);
      if (most) judge('ratio to rclone', results.shipmark.seconds / results.rclone.seconds, { most });
    };
    const emptyBucket = async (name) => Object.assign(buckets, { [name]: await newBucket() })[name];
    // Each run gets its own copy: rclone drops what it reads from the kernel's cache, which would slow the next tool.
    const fresh = () => checkOut(site(), scratch);
    await race('first sync', 3, emptyBucket, fresh, 0.9);
    await race('sync of a fresh checkout', 5, (name) => buckets[name], fresh, 0.7);
    await race(
      'the same, with no file in the cache',
      3,
      (name) => buckets[name],
      () => uncached(site()),
      undefined,
      false,
    );
  });

export const benchDeploy = ({ site, scratch }) =>
  withCeph(async ({ run, newBucket }) => {
    const folder = checkOut(site(), scratch);
    const deploy = [...SHIPMARK, 'deploy', folder, '--to', `s3://${await newBucket()}`];
    const results = { first: await run(deploy), 'nothing changed': await run(deploy) };
    fs.appendFileSync(`${folder}/img/0/f0.png`, 'edited');
    show('deploy', { ...results, 'one image changed': await run(deploy) });
  });
