import type { GetObjectAclCommandOutput } from '@aws-sdk/client-s3';
import { awsStatus } from '../cloud/aws.js';
import type { Bucket } from './bucket.js';

/** By what each grants beyond the owner's full control. */
const CANNED: Readonly<Record<string, string>> = {
  '': 'private',
  'AllUsers READ': 'public-read',
  'AllUsers READ, AllUsers WRITE': 'public-read-write',
  'AuthenticatedUsers READ': 'authenticated-read',
};

function nameOf({ Owner, Grants = [] }: GetObjectAclCommandOutput): string {
  const others = Grants.filter(({ Grantee }) => Grantee?.URI || Grantee?.ID !== Owner?.ID);
  const grants = others.map(({ Grantee, Permission }) => `${Grantee?.URI?.split('/').at(-1)} ${Permission}`).sort();
  const isPublic = grants.some((grant) => /^AllUsers (READ|FULL_CONTROL)$/.test(grant));
  return CANNED[grants.join(', ')] ?? (isPublic ? 'public-read' : 'custom');
}

export function readAcl(bucket: Bucket, path: string): Promise<string | undefined> {
  const input = bucket.key(path);
  return bucket.run('read the ACL of', path, () =>
    bucket.send('GetObjectAcl', input).then(nameOf, (error: unknown) => {
      const status = awsStatus(error) ?? 0;
      if (status === 403) return undefined;
      // The service or the bucket has no ACLs, or the object has gone.
      if ([400, 404, 405, 501].includes(status)) return 'private';
      throw error;
    }),
  );
}
