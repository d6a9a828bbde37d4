import pMap from 'p-map';
import type { Headers } from '../../model/headers.js';
import { md5Of, PARTS_AT_ONCE, sendParts } from '../cloud/parts.js';
import type { Upload, WriteOptions } from '../store.js';
import { type Bucket, unquote } from './bucket.js';
import { toS3Headers } from './headers.js';

/** CopyObject stops at 5 GB, and is silent for too long well before that. */
export const COPY_PART_SIZE = 256 * 1024 * 1024;

type PartsOf = { Bucket: string; Key: string; UploadId: string | undefined };

export function uploadInParts(bucket: Bucket, path: string, upload: Upload, options: WriteOptions): Promise<string> {
  const { signal } = options;
  return assemble(bucket, path, upload.headers, (partsOf) =>
    sendParts(upload.content.stream(), upload, options, async (Body, index) => {
      const input = { ...partsOf, PartNumber: index + 1, Body, ContentMD5: md5Of(Body).toString('base64') };
      const sent = await bucket.run('write', path, () => bucket.send('UploadPart', input, signal), signal);
      return sent.ETag;
    }),
  );
}

export function copyInParts(
  bucket: Bucket,
  path: string,
  headers: Headers,
  size: number,
  from: { CopySource: string; CopySourceIfMatch: string },
  signal?: AbortSignal,
): Promise<string> {
  const partSize = Math.max(COPY_PART_SIZE, Math.ceil(size / 10_000));
  const starts = Array.from({ length: Math.ceil(size / partSize) }, (_, index) => index * partSize);
  return assemble(bucket, path, headers, (partsOf) => {
    const copyPart = async (start: number, index: number): Promise<string | undefined> => {
      const CopySourceRange = `bytes=${start}-${Math.min(start + partSize, size) - 1}`;
      const input = { ...partsOf, ...from, PartNumber: index + 1, CopySourceRange };
      const sent = await bucket.run('copy to', path, () => bucket.send('UploadPartCopy', input, signal), signal);
      return sent.CopyPartResult?.ETag;
    };
    return pMap(starts, copyPart, { concurrency: PARTS_AT_ONCE });
  });
}

async function assemble(
  bucket: Bucket,
  path: string,
  headers: Headers,
  fill: (partsOf: PartsOf) => Promise<(string | undefined)[]>,
): Promise<string> {
  const create = { ...bucket.key(path), ...toS3Headers(headers, bucket.options) };
  const { UploadId } = await bucket.run('write', path, () => bucket.send('CreateMultipartUpload', create));
  const partsOf = { ...bucket.key(path), UploadId };
  try {
    const etags = await fill(partsOf);
    const Parts = etags.map((ETag, index) => ({ ETag, PartNumber: index + 1 }));
    const complete = { ...partsOf, MultipartUpload: { Parts } };
    const expected = `${md5Of(Buffer.from(etags.map(unquote).join(''), 'hex')).toString('hex')}-${etags.length}`;
    return await bucket.run('write', path, async () => {
      const stored = async (): Promise<string> => unquote((await bucket.send('HeadObject', bucket.key(path))).ETag);
      try {
        return unquote((await bucket.send('CompleteMultipartUpload', complete)).ETag) || (await stored());
      } catch (error) {
        // After a lost reply the upload is gone because it has finished.
        if ((error as Error).name === 'NoSuchUpload' && (await stored()) === expected) return expected;
        throw error;
      }
    });
  } catch (error) {
    // Parts are billed until their upload is aborted.
    await bucket.send('AbortMultipartUpload', partsOf).catch(() => {});
    throw error;
  }
}
