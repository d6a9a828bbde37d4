import type { S3Client } from '@aws-sdk/client-s3';
import type { Environment } from '../../context.js';
import { bucketRegion } from '../cloud/aws.js';
import { type RequestOptions, Requests } from '../cloud/requests.js';
import type { BucketLocation } from '../location.js';
import { createS3Client, s3Service } from './client.js';

/** A connection to one prefix of one bucket, in whichever region that turns out to be. */
export class Bucket {
  readonly requests: Requests;
  private client: Promise<S3Client> | undefined;
  private region: string | undefined;

  constructor(
    readonly location: BucketLocation,
    options: RequestOptions,
    private readonly env: Environment,
  ) {
    this.requests = new Requests(s3Service(location, env), options);
  }

  key(path: string): { Bucket: string; Key: string } {
    return { Bucket: this.location.bucket, Key: this.location.prefix + path };
  }

  /** `verb` and `path` complete "Cannot …". */
  run<T>(verb: string, path: string, send: (client: S3Client) => Promise<T>, signal?: AbortSignal): Promise<T> {
    return this.requests.run(`${verb} ${this.location.label}${path && `/${path}`}`, () => this.attempt(send), signal);
  }

  async attempt<T>(send: (client: S3Client) => Promise<T>): Promise<T> {
    this.client ??= createS3Client(this.env, this.requests);
    const client = await this.client;
    try {
      return await send(client);
    } catch (error) {
      const region = bucketRegion(error);
      if (!region || region === (await client.config.region())) throw error;
      if (region !== this.region) this.client = createS3Client(this.env, this.requests, region);
      this.region = region;
      return send(await this.client);
    }
  }
}

export const unquote = (etag = ''): string => etag.replace(/^(W\/)?"|"$/g, '');
