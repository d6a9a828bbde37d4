import type { IncomingHttpHeaders } from 'node:http';
import type { HeadObjectCommandOutput, ObjectCannedACL, PutObjectCommandInput, StorageClass } from '@aws-sdk/client-s3';
import type { Headers } from '../../model/headers.js';
import type { WriteSettings } from '../settings.js';

type S3Headers = Omit<PutObjectCommandInput, 'Bucket' | 'Key' | 'Body'> & { ExpiresString?: string };

const METADATA = 'x-amz-meta-';

const encryptionOf = ({ encryption, kmsKey }: WriteSettings): WriteSettings['encryption'] =>
  encryption ?? (kmsKey ? 'aws:kms' : undefined);

export function toS3Headers(headers: Headers, settings: WriteSettings): S3Headers {
  return {
    ContentType: headers.contentType,
    CacheControl: headers.cacheControl,
    ContentDisposition: headers.contentDisposition,
    ContentLanguage: headers.contentLanguage,
    ContentEncoding: headers.contentEncoding,
    ExpiresString: headers.expires,
    Metadata: headers.metadata,
    ACL: (headers.acl as ObjectCannedACL | undefined) ?? settings.acl,
    ServerSideEncryption: encryptionOf(settings),
    SSEKMSKeyId: settings.kmsKey,
    StorageClass: headers.storageClass as StorageClass | undefined,
    WebsiteRedirectLocation: headers.redirect,
  };
}

/** The ACL is missing: reading it takes another request and another permission. */
export function fromS3Headers(found: HeadObjectCommandOutput): Headers {
  return {
    contentType: found.ContentType,
    cacheControl: found.CacheControl,
    contentDisposition: found.ContentDisposition,
    contentLanguage: found.ContentLanguage,
    contentEncoding: found.ContentEncoding,
    expires: found.ExpiresString,
    metadata: found.Metadata,
    storageClass: found.StorageClass ?? 'STANDARD',
    redirect: found.WebsiteRedirectLocation,
  };
}

/** The same from a direct answer. */
export function fromDirectHeaders(answer: IncomingHttpHeaders): Headers {
  const text = (name: string): string | undefined => answer[name] as string | undefined;
  const metadata = Object.keys(answer).filter((name) => name.startsWith(METADATA));
  return {
    contentType: text('content-type'),
    cacheControl: text('cache-control'),
    contentDisposition: text('content-disposition'),
    contentLanguage: text('content-language'),
    contentEncoding: text('content-encoding'),
    expires: text('expires'),
    metadata: Object.fromEntries(metadata.map((name) => [name.slice(METADATA.length), text(name) ?? ''])),
    storageClass: text('x-amz-storage-class') ?? 'STANDARD',
    redirect: text('x-amz-website-redirect-location'),
  };
}

/** As `toS3Headers`, for a direct upload. Undefined when there is more than the usual, which the SDK then handles. */
export function toDirectHeaders(
  { contentType, cacheControl, acl, ...rest }: Headers,
  settings: WriteSettings,
): Record<string, string> | undefined {
  if (!contentType || !cacheControl || /[^ -~]/.test(contentType + cacheControl)) return undefined;
  if (Object.values(rest).some((value) => value !== undefined)) return undefined;
  const direct: Record<string, string> = { 'Content-Type': contentType, 'Cache-Control': cacheControl };
  const [canned, encryption] = [acl ?? settings.acl, encryptionOf(settings)];
  if (canned) direct['X-Amz-Acl'] = canned;
  if (encryption) direct['X-Amz-Server-Side-Encryption'] = encryption;
  if (settings.kmsKey) direct['X-Amz-Server-Side-Encryption-Aws-Kms-Key-Id'] = settings.kmsKey;
  return direct;
}
