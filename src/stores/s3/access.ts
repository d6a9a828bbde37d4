import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { Environment } from '../../model/context.js';
import { type AwsKeys, explicitKeys } from '../cloud/aws.js';

/** Where a bucket's requests go, and how they are signed. */
export interface Access {
  url: URL;
  region?: string;
  credentials: AwsKeys;
  /** Milliseconds by which the service's clock is ahead. */
  clockOffset: number;
}

/** Names with a dot or a double hyphen, and regions outside the main partition, have endpoints of other forms. */
const PLAIN_BUCKET = /^(?!.*--)[a-z0-9][a-z0-9-]{1,61}[a-z0-9]$/;
const MAIN_REGION = /^(us|eu|ap|sa|ca|me|af|il|mx)-[a-z]+-\d$/;
const FOR_THE_SDK = [
  'AWS_PROFILE',
  'AWS_USE_FIPS_ENDPOINT',
  'AWS_USE_DUALSTACK_ENDPOINT',
  'AWS_AUTH_SCHEME_PREFERENCE',
];

const endpointIn = (env: Environment): string | undefined => env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL;

/**
 * What the SDK would find where the environment says it all, as is usual in CI. Loading the SDK takes longer than
 * listing most sites. Undefined if anything else could have a say.
 */
export function accessFromEnvironment(bucket: string, env: Environment): Access | undefined {
  const [credentials, region] = [explicitKeys(env), env.AWS_REGION || env.AWS_DEFAULT_REGION];
  if (!credentials || !region || !/^[a-z0-9-]+$/.test(region) || !PLAIN_BUCKET.test(bucket)) return undefined;
  // The SDK reads the process's own environment, whichever a program has given.
  if (FOR_THE_SDK.some((name) => env[name] || process.env[name]) || hasSettingsFile()) return undefined;
  const endpoint = endpointIn(env);
  if (!endpoint && (endpointIn(process.env) || !MAIN_REGION.test(region))) return undefined;
  if (endpoint && !/^https?:\/\/[^/?#@\s]+\/?$/.test(endpoint)) return undefined;
  const url = endpoint ? URL.parse(`/${bucket}`, endpoint) : URL.parse(`https://${bucket}.s3.${region}.amazonaws.com`);
  return url ? { url, region, credentials, clockOffset: 0 } : undefined;
}

function hasSettingsFile(): boolean {
  const { HOME, AWS_CONFIG_FILE, AWS_SHARED_CREDENTIALS_FILE } = process.env;
  try {
    const folder = join(HOME || homedir(), '.aws');
    const files = [
      AWS_CONFIG_FILE || join(folder, 'config'),
      AWS_SHARED_CREDENTIALS_FILE || join(folder, 'credentials'),
    ];
    return files.some((file) => file.startsWith('~') || statSync(file, { throwIfNoEntry: false })?.size);
  } catch {
    return true;
  }
}
