import { ListObjectsV2Command } from '@aws-sdk/client-s3';
import { eachAtOnce } from '../../concurrency.js';
import { ShipmarkError } from '../../problem.js';
import type { StoredObject } from '../store.js';
import { type Bucket, unquote } from './bucket.js';

const RANGES_AT_ONCE = 16;

/** S3 sorts keys by their UTF-8 bytes. */
const compareKeys = (a: string, b: string): number => Buffer.compare(Buffer.from(a), Buffer.from(b));

export function describeObject(path: string, size = 0, etag = '', modified = 0): StoredObject {
  const tag = unquote(etag);
  return { path, size, tag, modified, md5: /^[0-9a-f]{32}$/.test(tag) ? tag : undefined };
}

/** Pages must follow one another, so the ranges between `splits` are listed side by side. */
export async function listBucket(bucket: Bucket, splits: readonly string[]): Promise<StoredObject[]> {
  const ends = splits.toSorted(compareKeys);
  const objects: StoredObject[] = [];
  await eachAtOnce([undefined, ...ends], RANGES_AT_ONCE, (after, index) =>
    listRange(bucket, after, ends[index], objects),
  );
  return objects;
}

async function listRange(
  bucket: Bucket,
  after: string | undefined,
  last: string | undefined,
  into: StoredObject[],
): Promise<void> {
  const { bucket: Bucket, prefix: Prefix, label } = bucket.location;
  let ContinuationToken: string | undefined;
  do {
    const StartAfter = after === undefined || ContinuationToken ? undefined : Prefix + after;
    const command = new ListObjectsV2Command({ Bucket, Prefix, StartAfter, ContinuationToken });
    const page = await bucket.run('list', '', (client) => client.send(command));
    if (page.IsTruncated === undefined && page.Name === undefined) {
      throw new ShipmarkError(`Cannot list ${label}: the answer is not from an S3 service.`, {
        hint: 'Check AWS_ENDPOINT_URL.',
      });
    }
    for (const { Key = '', Size, ETag, LastModified } of page.Contents ?? []) {
      const path = Key.slice(Prefix.length);
      if (last !== undefined && compareKeys(path, last) > 0) return;
      // Consoles make empty keys ending in a slash to stand for folders.
      if (path !== '' && !path.endsWith('/')) into.push(describeObject(path, Size, ETag, LastModified?.getTime()));
    }
    ContinuationToken = page.IsTruncated ? page.NextContinuationToken : undefined;
  } while (ContinuationToken);
}
