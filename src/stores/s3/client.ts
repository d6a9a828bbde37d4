// All use of the SDK, which loads only when a request needs it.
import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CopyObjectCommand,
  CreateMultipartUploadCommand,
  DeleteObjectCommand,
  DeleteObjectsCommand,
  GetBucketVersioningCommand,
  GetObjectAclCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  ListObjectVersionsCommand,
  PutObjectCommand,
  S3Client,
  type S3ClientConfig,
  UploadPartCommand,
  UploadPartCopyCommand,
} from '@aws-sdk/client-s3';
import type { Environment } from '../../model/context.js';
import { awsConfig } from '../cloud/aws.js';
import type { Requests } from '../cloud/requests.js';
import type { Access } from './access.js';
import { mendWire } from './wire.js';

const COMMANDS = {
  AbortMultipartUpload: AbortMultipartUploadCommand,
  CompleteMultipartUpload: CompleteMultipartUploadCommand,
  CopyObject: CopyObjectCommand,
  CreateMultipartUpload: CreateMultipartUploadCommand,
  DeleteObject: DeleteObjectCommand,
  DeleteObjects: DeleteObjectsCommand,
  GetBucketVersioning: GetBucketVersioningCommand,
  GetObject: GetObjectCommand,
  GetObjectAcl: GetObjectAclCommand,
  HeadObject: HeadObjectCommand,
  ListObjectVersions: ListObjectVersionsCommand,
  ListObjectsV2: ListObjectsV2Command,
  PutObject: PutObjectCommand,
  UploadPart: UploadPartCommand,
  UploadPartCopy: UploadPartCopyCommand,
};

type Action = keyof typeof COMMANDS;
type CommandOf<Name extends Action> = InstanceType<(typeof COMMANDS)[Name]>;
type Output<Name extends Action> = Awaited<ReturnType<ReturnType<CommandOf<Name>['resolveMiddleware']>>>['output'];

export type Send = <Name extends Action>(
  name: Name,
  input: CommandOf<Name>['input'],
  signal?: AbortSignal,
) => Promise<Output<Name>>;

interface Endpoint {
  url: URL;
  properties?: { authSchemes?: { name: string; signingName?: string; signingRegion?: string }[] };
}

export class Client {
  private endpoint: Endpoint | undefined;

  constructor(private readonly sdk: S3Client) {
    sdk.middlewareStack.add(
      (next, context) => (request) => {
        this.endpoint ??= context.endpointV2 as Endpoint | undefined;
        return next(request);
      },
      { step: 'build' },
    );
  }

  readonly send: Send = (name, input, abortSignal) => {
    const Command = COMMANDS[name] as new (input: unknown) => unknown;
    return this.sdk.send(new Command(input) as never, { abortSignal });
  };

  region(): Promise<string> {
    return this.sdk.config.region();
  }

  /** Empty for AWS itself. */
  async host(): Promise<string> {
    return (await this.sdk.config.endpoint?.())?.hostname ?? '';
  }

  /** Known after the first request, unless the bucket takes another kind of signature. */
  async access(): Promise<Access | undefined> {
    const { config } = this.sdk;
    const scheme = this.endpoint?.properties?.authSchemes?.[0];
    if (!this.endpoint || scheme?.name !== 'sigv4' || scheme.signingName !== 's3') return undefined;
    const credentials = await config.credentials();
    return { url: this.endpoint.url, region: scheme.signingRegion, credentials, clockOffset: config.systemClockOffset };
  }
}

export async function createClient(env: Environment, requests: Requests, knownRegion?: string): Promise<Client> {
  const config: S3ClientConfig = {
    ...awsConfig(env, requests),
    // Compatible stores refuse or misread the SDK's newer checksums. Uploads carry Content-MD5 instead.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    expectContinueHeader: false,
  };
  let region = knownRegion || env.AWS_REGION || env.AWS_DEFAULT_REGION;
  let endpoint = env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL;
  if (!region || !endpoint) {
    const profile = new S3Client(config).config;
    // Any region will do for a first request, whose answer names the right one.
    region ||= await profile.region().catch(() => 'us-east-1');
    endpoint ||= await profile.serviceConfiguredEndpoint?.();
  }
  const client = new S3Client({ ...config, region, endpoint, forcePathStyle: Boolean(endpoint) });
  mendWire(client);
  return new Client(client);
}
