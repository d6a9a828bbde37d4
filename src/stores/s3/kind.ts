import type { BucketLocation } from '../../model/location.js';
import { bucketLocation } from '../cloud/bucket-location.js';
import type { LikelyForm, StoreKind } from '../kind.js';

declare module '../../model/location.js' {
  interface BucketSchemes {
    s3: true;
  }
}

const AMAZON = /^(?:(.+)\.)?s3(?:[.-][\w-]+){0,3}\.amazonaws\.com(?:\.cn)?$/i;
/** The endpoints of compatible services, each of which may have a bucket's name in front. */
const COMPATIBLE =
  /^(?:(.+)\.)?([0-9a-f]+(?:\.eu)?\.r2\.cloudflarestorage\.com|storage\.googleapis\.com|[\w-]+\.(?:digitaloceanspaces|linodeobjects|your-objectstorage)\.com|s3(?:\.[\w-]+)?\.(?:backblazeb2\.com|wasabisys\.com|scw\.cloud))$/i;
const OTHER_SCHEMES: Readonly<Record<string, string | undefined>> = {
  gs: 'https://storage.googleapis.com',
  gcs: 'https://storage.googleapis.com',
  r2: 'https://ACCOUNT.r2.cloudflarestorage.com',
  b2: 'https://s3.REGION.backblazeb2.com',
  minio: 'https://HOST:PORT',
};

const at = (path: string, endpoint?: string): LikelyForm => ({
  location: `s3://${path.replace(/^\/+|\/+$/g, '') || 'BUCKET'}`,
  variable: endpoint && `AWS_ENDPOINT_URL=${endpoint}`,
});

function likelyForm(text: string): LikelyForm | undefined {
  const [, host = '', path = ''] = /^(?:(?:https?|s3):\/\/)?([^/]*)(.*)$/is.exec(text) ?? [];
  const [known, bucket = '', endpoint] = AMAZON.exec(host) ?? COMPATIBLE.exec(host) ?? [];
  if (known) return at(bucket + path, endpoint && `https://${endpoint}`);
  const [, named] =
    /^(?:arn:aws[\w-]*:s3:::|https:\/\/[\w.-]*console\.aws\.amazon\.com\/s3\/buckets\/)([^*]*)/.exec(text) ?? [];
  if (named !== undefined) return at(named);
  const [, scheme, rest = ''] = /^(s3[an]|aws|gs|gcs|r2|b2|minio):(.*)$/is.exec(text) ?? [];
  return scheme === undefined ? undefined : at(rest, OTHER_SCHEMES[scheme.toLowerCase()]);
}

export const s3: StoreKind<BucketLocation> = {
  kind: 's3',
  form: 's3://bucket/prefix',
  parse: (rest) => bucketLocation('s3', rest, 'bucket'),
  likelyForm,
  federation: {
    audience: 'sts.amazonaws.com',
    identity: 'AWS_ROLE_ARN',
    tokenFile: 'AWS_WEB_IDENTITY_TOKEN_FILE',
    variables: ['AWS_REGION'],
    action: {
      uses: 'aws-actions/configure-aws-credentials@v4',
      inputs: { 'role-to-assume': 'AWS_ROLE_ARN', 'aws-region': 'AWS_REGION' },
    },
  },
  servedBy: 'cloudfront',
  writeSettings: ['acl', 'encryption', 'kmsKey'],
  open: async (location, options, { env }) => new (await import('./store.js')).S3Store(location, options, env),
};
