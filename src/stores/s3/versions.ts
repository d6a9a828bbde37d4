import { awsStatus } from '../cloud/aws.js';
import type { Versions } from '../store.js';
import type { Bucket } from './bucket.js';

/** The service has no versions, or the credentials may not ask about them. */
function unlessUnanswered(error: unknown): undefined {
  if (![400, 403, 404, 405, 501].includes(awsStatus(error) ?? 0)) throw error;
}

export class S3Versions implements Versions {
  constructor(private readonly bucket: Bucket) {}

  async areKept(): Promise<boolean> {
    if (this.bucket.versioned) return true;
    const input = { Bucket: this.bucket.location.bucket };
    const answer = await this.bucket.run('read the versioning of', '', () =>
      this.bucket.send('GetBucketVersioning', input).catch(unlessUnanswered),
    );
    // Suspended versioning keeps what it kept before.
    return Boolean(answer?.Status);
  }

  async list(): Promise<string[] | undefined> {
    const { bucket: Bucket, prefix: Prefix } = this.bucket.location;
    const paths = new Set<string>();
    for (let from = {}; ; ) {
      const input = { Bucket, Prefix, ...from };
      const page = await this.bucket.run('list the old versions at', '', () =>
        this.bucket.send('ListObjectVersions', input).catch(unlessUnanswered),
      );
      if (!page) return undefined;
      for (const { Key = '', IsLatest } of page.Versions ?? []) if (!IsLatest) paths.add(Key.slice(Prefix.length));
      if (!page.IsTruncated || !page.NextKeyMarker) return [...paths];
      from = { KeyMarker: page.NextKeyMarker, VersionIdMarker: page.NextVersionIdMarker };
    }
  }
}
