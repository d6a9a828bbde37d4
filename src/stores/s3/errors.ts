import type { Environment } from '../../model/context.js';
import type { BucketLocation } from '../../model/location.js';
import { awsReason, awsStatus, explainAwsError, wasClockWrong } from '../cloud/aws.js';
import { withReason } from '../cloud/reason.js';
import type { Service } from '../cloud/requests.js';
import type { WriteSettings } from '../settings.js';

export const isMissingKey = (error: unknown): boolean =>
  awsStatus(error) === 404 && (error as Error).name !== 'NoSuchBucket';
export const failedCondition = (error: unknown): boolean => awsStatus(error) === 412 || isMissingKey(error);
export const isUnsupported = (error: unknown): boolean =>
  awsStatus(error) === 501 || (error as Error).name === 'NotImplemented';
/** By a policy or an object lock, either of which may cover only some keys. */
export const isRefusal = (error: unknown): boolean => awsStatus(error) === 403;

/** As the SDK reports it. */
export const preconditionFailed = (): Error =>
  Object.assign(new Error('PreconditionFailed'), { $metadata: { httpStatusCode: 412 } });

export function unlessMissing(error: unknown): undefined {
  if (!isMissingKey(error)) throw error;
}

const DENIED =
  'Check the credentials. Reading needs s3:ListBucket and s3:GetObject; releasing also s3:PutObject and s3:DeleteObject. If the bucket demands a header on every write, set `acl`, `encryption` or `kmsKey`.';
const KEY_REFUSED = 'Allow kms:GenerateDataKey and kms:Decrypt on the key, and check `encryption` and `kmsKey`.';

const NO_ENCRYPTION =
  'The service may not offer this `encryption` or `kmsKey`, or only over HTTPS. Check its manual, or leave them out to get the default of the bucket.';

const refusesHeader = (error: unknown): boolean =>
  (isUnsupported(error) || /^Invalid(Request|Argument|EncryptionAlgorithmError)$/.test((error as Error).name)) &&
  !/\bkms\b/i.test(awsReason(error));

export function s3Service(
  { bucket }: BucketLocation,
  env: Environment,
  { encryption, kmsKey }: WriteSettings,
): Service {
  const endpoint = URL.parse(env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL || '')?.host;
  return {
    status: awsStatus,
    reason: awsReason,
    // A copy or a completion can fail inside a 200.
    isPassing: (error) =>
      wasClockWrong(error) ||
      /^(SlowDown|InternalError|RequestTimeout|RequestTimeTooSkewed|TimeoutError|BadDigest|IncompleteBody|OperationAborted|ConditionalRequestConflict|XAmzContentSHA256Mismatch)$/.test(
        (error as Error).name,
      ),
    unreachable: endpoint
      ? `Check that the endpoint ${endpoint}, from AWS_ENDPOINT_URL, is right and running.`
      : 'Check the network, AWS_REGION, and AWS_ENDPOINT_URL if the store is not AWS.',
    explain(error) {
      switch ((error as Error).name) {
        case 'NoSuchBucket':
          return { reason: `the bucket ${bucket} does not exist`, hint: 'Check its name, or create it first.' };
        case 'AccessControlListNotSupported':
          return {
            reason: withReason('the bucket does not take ACLs', awsReason(error)),
            hint: 'Remove `acl` from the settings and the header rules, and use a bucket policy.',
          };
        case 'InvalidStorageClass':
          return { reason: 'the store has no such storage class', hint: 'Check `storageClass` in the header rules.' };
        default:
          // Ceph, for one, gives no reason.
          if ((encryption ?? kmsKey) && refusesHeader(error))
            return { ...explainAwsError(error, DENIED), hint: NO_ENCRYPTION };
          return /\bkms\b/i.test(awsReason(error))
            ? { ...explainAwsError(error, KEY_REFUSED), hint: KEY_REFUSED }
            : explainAwsError(error, DENIED);
      }
    },
  };
}
