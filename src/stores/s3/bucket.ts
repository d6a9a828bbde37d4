import type { Environment } from '../../model/context.js';
import type { BucketLocation } from '../../model/location.js';
import { bucketRegion } from '../cloud/aws.js';
import { type RequestOptions, Requests } from '../cloud/requests.js';
import type { WriteSettings } from '../settings.js';
import { type Access, accessFromEnvironment } from './access.js';
import type { Client, Send } from './client.js';
import { Direct } from './direct.js';
import { s3Service } from './errors.js';

/** A connection to one prefix of one bucket, in whichever region that turns out to be. */
export class Bucket {
  readonly requests: Requests;
  readonly direct: Direct;
  /** Set once a read has named an object's version. R2, which keeps none, names one for every write. */
  versioned = false;
  private readonly plainAccess: Access | undefined;
  private client: Promise<Client> | undefined;
  private region: string | undefined;

  constructor(
    readonly location: BucketLocation,
    readonly options: RequestOptions & WriteSettings,
    private readonly env: Environment,
  ) {
    this.requests = new Requests(s3Service(location, env, options), options, env);
    this.plainAccess = accessFromEnvironment(location.bucket, env);
    this.direct = new Direct(() => this.client?.then((client) => client.access()) ?? this.plainAccess, this.requests);
  }

  key(path: string): { Bucket: string; Key: string } {
    return { Bucket: this.location.bucket, Key: this.location.prefix + path };
  }

  /** Retries `attempt`, and explains its failure. `verb` and `path` complete "Cannot …". */
  run<T>(verb: string, path: string, attempt: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    return this.requests.run(`${verb} ${this.location.label}${path && `/${path}`}`, attempt, signal);
  }

  /** One request through the SDK. */
  readonly send: Send = async (name, input, signal) => {
    this.client ??= this.connect();
    const client = await this.client;
    try {
      return await client.send(name, input, signal);
    } catch (error) {
      const region = bucketRegion(error);
      if (!region || region === (await client.region())) throw error;
      if (region !== this.region) this.client = this.connect(region);
      this.region = region;
      return (await this.client).send(name, input, signal);
    }
  };

  /** The endpoint's, for a service other than AWS. */
  async host(): Promise<string> {
    if (this.plainAccess) return this.plainAccess.url.hostname;
    this.client ??= this.connect();
    return (await this.client).host();
  }

  private async connect(region?: string): Promise<Client> {
    return (await import('./client.js')).createClient(this.env, this.requests, region);
  }
}

export const unquote = (etag = ''): string => etag.replace(/^(W\/)?"|"$/g, '');
