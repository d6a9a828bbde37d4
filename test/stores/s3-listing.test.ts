import { expect, it } from 'vitest';
import { parsePage } from '../../src/stores/s3/list.js';

const entry = (key) =>
  `<Contents><Key>${key}</Key><LastModified>2030-01-01T00:00:00.000Z</LastModified><ETag>&#34;ab-2&quot;</ETag><Size>7</Size><Owner><ID>x</ID></Owner></Contents>`;
const page = (inner) => `<?xml version="1.0"?>\n<ListBucketResult xmlns="x">${inner}</ListBucketResult>\n`;
const LAST = '<IsTruncated>false</IsTruncated>';

it('reads keys exactly, and the token for the next page', () => {
  const more = '<IsTruncated>true</IsTruncated><NextContinuationToken>a&amp;b</NextContinuationToken>';
  expect(parsePage(page(entry(' a&amp;amp;&lt;Key&gt;&#x1F600;&#13; ') + more))).toEqual({
    objects: [{ path: ' a&amp;<Key>😀\r ', size: 7, tag: 'ab-2', modified: Date.UTC(2030, 0), md5: undefined }],
    next: 'a&b',
  });
});

it.each([
  ['cut short', page(LAST + entry('a')).slice(0, -30)],
  ['with CDATA', page(LAST + entry('<![CDATA[a]]>'))],
  ['with an entry that lacks a field', page(LAST + entry('a').replace('<Size>7</Size>', ''))],
  ['that is truncated without a token', page('<IsTruncated>true</IsTruncated>')],
  ['from some other server', '<html></html>'],
])('leaves a page %s to the SDK', (_case, xml) => expect(parsePage(xml)).toBeUndefined());
