import { eachAtOnce } from '../../machine/concurrency.js';
import { ShipmarkError } from '../../model/problem.js';
import type { StoredObject } from '../store.js';
import { type Bucket, unquote } from './bucket.js';
import { type Direct, encodeStrictly } from './direct.js';

const RANGES_AT_ONCE = 32;

/**
 * S3 cannot be told where to stop, so a full page would run on into the next range. A range had 900 keys when it was
 * made. These are the sizes of its first pages; one that has grown further gets full pages.
 */
const PAGE_SIZES = [910, 100];

interface Page {
  /** With whole keys for paths. */
  objects: StoredObject[];
  next?: string;
}

interface Query {
  Prefix: string;
  StartAfter?: string;
  ContinuationToken?: string;
  MaxKeys?: number;
}

/** S3 sorts keys by their UTF-8 bytes, which differs from JavaScript's order only from the surrogates up. */
function compareKeys(a: string, b: string): number {
  if (/[\ud800-\uffff]/.test(b)) return Buffer.compare(Buffer.from(a), Buffer.from(b));
  return a < b ? -1 : Number(a > b);
}

export function describeObject(path: string, size = 0, etag = '', modified = 0): StoredObject {
  const tag = etag.includes('"') ? unquote(etag) : etag;
  return { path, size, tag, modified, md5: /^[0-9a-f]{32}$/.test(tag) ? tag : undefined };
}

/** Pages must follow one another, so the ranges between `splits` are listed side by side. */
export async function listBucket(bucket: Bucket, splits: readonly string[]): Promise<StoredObject[]> {
  const { prefix } = bucket.location;
  const ends = splits.map((split) => prefix + split).sort(compareKeys);
  const objects: StoredObject[] = [];
  await eachAtOnce([undefined, ...ends], RANGES_AT_ONCE, async (after, index) => {
    const last = ends[index];
    // The first range holds the state, which grows with each release.
    const sizes = after === undefined || last === undefined ? [] : [...PAGE_SIZES];
    for (let query: Query | undefined = { Prefix: prefix, StartAfter: after }; query; ) {
      const page: Page = await readPage(bucket, { ...query, MaxKeys: sizes.shift() });
      for (const object of page.objects) {
        if (last !== undefined && compareKeys(object.path, last) > 0) return;
        // Consoles make empty keys ending in a slash to stand for folders.
        if (!object.path.endsWith('/'))
          objects.push(prefix ? { ...object, path: object.path.slice(prefix.length) } : object);
      }
      query = page.next ? { Prefix: prefix, ContinuationToken: page.next } : undefined;
    }
  });
  return objects;
}

export async function listFolders(bucket: Bucket): Promise<string[]> {
  const { bucket: Bucket, prefix: Prefix } = bucket.location;
  const names: string[] = [];
  let ContinuationToken: string | undefined;
  do {
    const input = { Bucket, Prefix, Delimiter: '/', ContinuationToken };
    const page = await bucket.run('list', '', () => bucket.send('ListObjectsV2', input));
    for (const folder of page.CommonPrefixes ?? []) names.push(folder.Prefix?.slice(Prefix.length, -1) ?? '');
    ContinuationToken = page.NextContinuationToken;
  } while (ContinuationToken);
  return names;
}

function readPage(bucket: Bucket, query: Query): Promise<Page> {
  return bucket.run('list', '', async () => (await pageDirectly(bucket.direct, query)) ?? pageBySdk(bucket, query));
}

async function pageBySdk(bucket: Bucket, query: Query): Promise<Page> {
  const { location } = bucket;
  const page = await bucket.send('ListObjectsV2', { Bucket: location.bucket, ...query });
  if (page.IsTruncated === undefined || (page.IsTruncated && !page.NextContinuationToken)) {
    throw new ShipmarkError(`Cannot list ${location.label}: the answer is not that of S3's ListObjectsV2.`, {
      hint: 'Check AWS_ENDPOINT_URL.',
    });
  }
  const objects = (page.Contents ?? []).map(({ Key = '', Size, ETag, LastModified }) =>
    describeObject(Key, Size, ETag, LastModified?.getTime()),
  );
  return { objects, next: page.IsTruncated ? page.NextContinuationToken : undefined };
}

async function pageDirectly(
  direct: Direct,
  { Prefix, StartAfter, ContinuationToken, MaxKeys }: Query,
): Promise<Page | undefined> {
  const query = {
    'continuation-token': ContinuationToken,
    'list-type': '2',
    'max-keys': MaxKeys?.toString(),
    prefix: Prefix,
    'start-after': StartAfter,
  };
  const pairs = Object.entries(query).flatMap(([name, value]) => (value ? `${name}=${encodeStrictly(value)}` : []));
  const answer = await direct.send({ method: 'GET', target: `?${pairs.join('&')}` });
  return answer && parsePage(answer.body.toString());
}

const ENTITIES: Readonly<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

const FIELDS = [
  /<Key>([^<]+)<\/Key>/,
  /<LastModified>([^<]+)<\/LastModified>/,
  /<ETag>(?:&quot;|&#34;|")?([\w-]+)(?:&quot;|&#34;|")?<\/ETag>/,
  /<Size>(\d+)<\/Size>/,
];
const USUAL_ENTRY = new RegExp(
  `<Contents>${FIELDS.map(({ source }) => source).join('(?:<Checksum\\w+>\\w+</\\w+>)*')}`,
  'y',
);

/** As a match, with the fields from 1. Most services send them in one order, which one pass reads. */
function fieldsAt(xml: string, start: number, end: number): readonly (string | undefined)[] {
  USUAL_ENTRY.lastIndex = start;
  const usual = USUAL_ENTRY.exec(xml);
  if (usual) return usual;
  const entry = xml.slice(start, end < 0 ? undefined : end);
  return [entry, ...FIELDS.map((pattern) => pattern.exec(entry)?.[1])];
}

/** Reads the plain XML that every S3 service sends. Anything unexpected gives undefined, and is left to the SDK. */
export function parsePage(xml: string): Page | undefined {
  const [truncated, next] = [field(xml, 'IsTruncated'), field(xml, 'NextContinuationToken')];
  const whole =
    /<\/ListBucketResult>\s*$/.test(xml.slice(-100)) && (truncated === 'false' || (truncated === 'true' && next));
  if (!whole || xml.includes('<!')) return undefined;
  const objects: StoredObject[] = [];
  for (let at = xml.indexOf('<Contents'); at >= 0; ) {
    const next = xml.indexOf('<Contents', at + 1);
    const [, key, modified, etag, size] = fieldsAt(xml, at, next);
    if (!key || !size || !etag || !modified) return undefined;
    objects.push(describeObject(unescaped(key), Number(size), etag, Date.parse(modified)));
    at = next;
  }
  return { objects, next: truncated === 'true' ? next : undefined };
}

function field(xml: string, name: string): string | undefined {
  const text = new RegExp(`<${name}>([^<]*)`).exec(xml)?.[1];
  return text && unescaped(text);
}

function unescaped(text: string): string {
  if (!text.includes('&')) return text;
  return text.replace(/&(?:#(x?[0-9a-f]+)|(\w+));/gi, (whole, code?: string, entity = '') =>
    code ? String.fromCodePoint(Number(code.replace(/^x/i, '0x'))) : (ENTITIES[entity] ?? whole),
  );
}
