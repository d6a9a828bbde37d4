import { WHOLE_FILE_LIMIT } from '../../model/content.js';
import type { Environment } from '../../model/context.js';
import { HEADER_NAMES, type Headers } from '../../model/headers.js';
import type { BucketLocation } from '../../model/location.js';
import { urlPath } from '../../model/paths.js';
import { UsageError } from '../../model/problem.js';
import { md5Of } from '../cloud/parts.js';
import type { StoreOptions } from '../kind.js';
import { removeEach } from '../remove-each.js';
import {
  ConditionFailed,
  type CopyOptions,
  type CopySource,
  type Download,
  type NameFolding,
  type Store,
  type StoredObject,
  type Upload,
  type Versions,
  type WriteOptions,
} from '../store.js';
import { readAcl } from './acl.js';
import { Bucket, unquote } from './bucket.js';
import { type Condition, S3Conditions } from './conditions.js';
import { failedCondition, isRefusal, isUnsupported, preconditionFailed, unlessMissing } from './errors.js';
import { fromS3Headers, toDirectHeaders, toS3Headers } from './headers.js';
import { describeObject, listBucket, listFolders } from './list.js';
import { COPY_PART_SIZE, copyInParts, uploadInParts } from './multipart.js';
import { copyDirectly, deleteDirectly, encodeKey, readDirectly, statDirectly } from './shortcuts.js';
import { S3Versions } from './versions.js';

/** An object can come and go between a denied read and the listing that checks it. */
const DENIED_READS = 4;
/** So many take one round trip side by side, as a batch does, and need no SDK. */
const MOST_SINGLE_DELETES = 8;

export class S3Store implements Store {
  readonly keptHeaders = HEADER_NAMES.filter((name) => name !== 'tier');
  readonly concurrency: number;
  readonly conditions = new S3Conditions(() => this.bucket.direct.isCeph);
  /** A copy takes the service longer than an upload, which a few kilobytes saved do not repay. */
  readonly copying = { smallest: 5 * 1024, atomic: true };
  readonly aclPermission = 's3:GetObjectAcl';
  readonly defaultAcl: string | undefined;
  readonly versions: Versions;
  ignoresEncryption = false;
  private readonly bucket: Bucket;

  constructor(
    readonly location: BucketLocation,
    options: StoreOptions,
    env: Environment,
  ) {
    if (options.kmsKey && options.encryption === 'AES256') {
      throw new UsageError('AES256 encrypts with a key of the service, so it cannot go with `kmsKey`.', {
        hint: 'Leave one of them out.',
      });
    }
    this.concurrency = options.concurrency ?? 64;
    this.bucket = new Bucket(location, options, env);
    this.defaultAcl = options.acl;
    this.versions = new S3Versions(this.bucket);
  }

  list(splits: readonly string[] = []): Promise<StoredObject[]> {
    return listBucket(this.bucket, splits);
  }

  folders(): Promise<string[]> {
    return listFolders(this.bucket);
  }

  async stat(path: string): Promise<StoredObject | undefined> {
    const plain = await statDirectly(this.bucket, path);
    if (plain !== undefined) return plain ?? undefined;
    const found = await this.lookUp(path, () => this.bucket.send('HeadObject', this.bucket.key(path))).catch(
      async (error: Error) => {
        // An answer to HEAD has no body to give the reason in.
        if (isRefusal(error.cause ?? {})) for await (const _ of (await this.read(path))?.body ?? []) break;
        throw error;
      },
    );
    if (!found) return undefined;
    const object = describeObject(path, found.ContentLength, found.ETag, found.LastModified?.getTime());
    return { ...object, headers: fromS3Headers(found) };
  }

  async read(path: string, { small = false } = {}): Promise<Download | undefined> {
    const key = this.bucket.key(path);
    const whole = small ? await readDirectly(this.bucket, path) : undefined;
    if (whole !== undefined) return whole ?? undefined;
    const found = await this.lookUp(path, () => this.bucket.send('GetObject', key));
    if (!found) return undefined;
    const reopen = async (offset: number): Promise<AsyncIterable<Buffer>> => {
      const rest = await this.bucket.send('GetObject', { ...key, Range: `bytes=${offset}-` });
      const body = rest.Body as unknown as NodeJS.ReadableStream & AsyncIterable<Buffer> & { destroy(): void };
      if (rest.ETag === found.ETag) return body;
      body.destroy();
      throw new ConditionFailed(path);
    };
    const first = found.Body as unknown as AsyncIterable<Buffer> & { headers: { date?: string } };
    const now = Date.parse(first.headers.date ?? '') || Date.now();
    return {
      tag: unquote(found.ETag),
      age: now - (found.LastModified?.getTime() ?? now),
      body: this.bucket.requests.resume(`read ${this.location.label}/${path}`, first, found.ContentLength, reopen),
    };
  }

  async write(path: string, upload: Upload, options: WriteOptions = {}): Promise<string> {
    const { ifTag, signal } = options;
    if (upload.size > WHOLE_FILE_LIMIT && ifTag === undefined) return uploadInParts(this.bucket, path, upload, options);
    const Body = await upload.content.read();
    const ContentMD5 = md5Of(Body).toString('base64');
    const { bucket } = this;
    const usual = toDirectHeaders(upload.headers, bucket.options);
    const digests = {
      'Content-MD5': ContentMD5,
      'X-Amz-Content-Sha256': upload.hash,
      'Content-Length': `${Body.length}`,
    };
    const put = async ({ IfMatch, IfNoneMatch }: Condition = {}): Promise<string> => {
      const condition = {
        ...(IfMatch && { 'If-Match': IfMatch }),
        ...(IfNoneMatch && { 'If-None-Match': IfNoneMatch }),
      };
      const target = encodeKey(bucket.key(path).Key);
      const headers = { ...usual, ...digests, ...condition };
      const expects = (IfMatch ?? IfNoneMatch) ? [412] : [];
      const answer =
        usual && (await bucket.direct.send({ method: 'PUT', target, headers, body: Body, expects, signal }));
      if (answer?.status === 412) throw preconditionFailed();
      if (answer?.headers.etag)
        return this.written(answer.headers.etag, answer.headers['x-amz-server-side-encryption']);
      const input = { ...bucket.key(path), ...toS3Headers(upload.headers, bucket.options), Body, ContentMD5 };
      const sent = await bucket.send('PutObject', { ...input, IfMatch, IfNoneMatch }, signal);
      return this.written(sent.ETag, sent.ServerSideEncryption);
    };
    const currentTag = async (): Promise<string | null> => (await this.stat(path))?.tag ?? null;
    const send = (): Promise<string> =>
      ifTag === undefined ? put() : this.conditions.write({ path, tag: ifTag, currentTag, put });
    return bucket.run('write', path, send, signal);
  }

  async copy(
    source: CopySource,
    path: string,
    headers: Headers,
    { signal }: CopyOptions = {},
  ): Promise<string | undefined> {
    if (!(source.store instanceof S3Store)) return undefined;
    const tag = await this.copyFrom(source.store.bucket, source, path, headers, signal);
    const inPlace = source.store === this && source.path === path;
    if (tag === undefined || tag === source.tag || inPlace) return tag;
    // Ceph ignores the condition. Another tag proves nothing, as parts and encryption give one too, so look.
    if ((await source.store.stat(source.path))?.tag !== source.tag) throw new ConditionFailed(source.path);
    return tag;
  }

  async remove(paths: readonly string[]): Promise<void> {
    const left: string[] = [];
    for (let start = 0; start < paths.length; start += 1000) {
      const batch = paths.slice(start, start + 1000);
      left.push(...(batch.length > MOST_SINGLE_DELETES ? await this.removeBatch(batch) : batch));
    }
    // One by one, what the batches did not delete gets its own retries and its own error.
    const { bucket } = this;
    const send = async (path: string): Promise<unknown> =>
      (await deleteDirectly(bucket, path)) ?? bucket.send('DeleteObject', bucket.key(path)).catch(unlessMissing);
    const remove = (path: string): Promise<unknown> => bucket.run('delete', path, () => send(path));
    await removeEach(left, this.concurrency, remove, isRefusal);
  }

  refusesName(path: string): string | undefined {
    return Buffer.byteLength(this.location.prefix + path) > 1024 ? 'a key holds at most 1,024 bytes' : undefined;
  }

  async nameFolding(): Promise<NameFolding> {
    return { letterCase: false, accents: /\.r2\.cloudflarestorage\.com$/.test(await this.bucket.host()) };
  }

  readAcl(path: string): Promise<string | undefined> {
    return readAcl(this.bucket, path);
  }

  async close(): Promise<void> {
    this.bucket.requests.close();
  }

  /** Gives the tag. Ceph 16 takes AES256 and stores the bytes as they are, which only its answer shows. */
  private written(etag: string | undefined, confirmed: unknown): string {
    const { encryption, kmsKey } = this.bucket.options;
    if ((encryption ?? kmsKey) && !confirmed) this.ignoresEncryption = true;
    return unquote(etag);
  }

  private async copyFrom(
    bucket: Bucket,
    source: CopySource,
    path: string,
    headers: Headers,
    signal?: AbortSignal,
  ): Promise<string | undefined> {
    const { Bucket, Key } = bucket.key(source.path);
    const from = { CopySource: `${Bucket}/${urlPath(Key)}`, CopySourceIfMatch: `"${source.tag}"` };
    try {
      if (source.size > COPY_PART_SIZE) return await copyInParts(this.bucket, path, headers, source.size, from, signal);
      const input = {
        ...this.bucket.key(path),
        ...from,
        ...toS3Headers(headers, this.bucket.options),
        MetadataDirective: 'REPLACE' as const,
      };
      const usual = toDirectHeaders(headers, this.bucket.options);
      const send = async (): Promise<string> =>
        (usual && (await copyDirectly(this.bucket.direct, from, input.Key, usual, signal))) ??
        unquote((await this.bucket.send('CopyObject', input, signal)).CopyObjectResult?.ETag);
      return await this.bucket.run('copy to', path, send, signal);
    } catch (error) {
      const { cause = {} } = error as Error;
      if (failedCondition(cause)) throw new ConditionFailed(source.path);
      // Some stores cannot copy, and a copy can need permissions that reading and writing do not.
      if (isUnsupported(cause) || isRefusal(cause)) return undefined;
      throw error;
    }
  }

  /** Where a policy allows listing only one prefix, a missing key can look denied. A listing tells the two apart. */
  private lookUp<T extends { VersionId?: string }>(path: string, send: () => Promise<T>): Promise<T | undefined> {
    const { Bucket, Key } = this.bucket.key(path);
    return this.bucket.run('read', path, async () => {
      for (let attempt = 1; ; attempt++) {
        try {
          const found = await send();
          this.bucket.versioned ||= Boolean(found.VersionId);
          return found;
        } catch (error) {
          if (!isRefusal(error) || attempt === DENIED_READS) return unlessMissing(error);
          const { Contents = [] } = await this.bucket.send('ListObjectsV2', { Bucket, Prefix: Key, MaxKeys: 1 });
          if (Contents[0]?.Key !== Key) return undefined;
        }
      }
    });
  }

  /** Gives the paths that are still there: all of them on a store that refuses the request or its CRC32. */
  private async removeBatch(paths: readonly string[]): Promise<readonly string[]> {
    const { bucket: Bucket, prefix } = this.location;
    const Objects = paths.map((path) => ({ Key: prefix + path }));
    const input = { Bucket, Delete: { Objects } };
    const result = await this.bucket.send('DeleteObjects', input).catch(() => undefined);
    const deleted = new Set(result?.Deleted?.map(({ Key }) => Key));
    return paths.filter((path) => !deleted.has(prefix + path));
  }
}
