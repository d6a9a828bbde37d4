import type { S3ClientConfig } from '@aws-sdk/client-s3';
import type { Environment } from '../../model/context.js';
import { errorMessage } from '../../model/problem.js';
import { serviceReason, withReason } from './reason.js';
import type { Requests } from './requests.js';

interface AwsError extends Error {
  $metadata?: { httpStatusCode?: number; clockSkewCorrected?: boolean };
  $response?: { statusCode?: number; headers?: Record<string, string> };
}

export function awsStatus(error: unknown): number | undefined {
  return (error as AwsError).$metadata?.httpStatusCode ?? (error as AwsError).$response?.statusCode;
}

export const awsReason = (error: unknown): string => serviceReason((error as Error).name, errorMessage(error));

const BAD_SIGNATURE =
  /^(SignatureDoesNotMatch|InvalidSignature|RequestExpired|RequestInTheFuture|RequestTimeTooSkewed)/;

/** Each service has its own name for a wrong clock. The SDK signs the next attempt by the server's. */
export function wasClockWrong(error: unknown): boolean {
  return BAD_SIGNATURE.test((error as Error).name) && Boolean((error as AwsError).$metadata?.clockSkewCorrected);
}

/** Where S3 says that the bucket really is. */
export function bucketRegion(error: unknown): string | undefined {
  return (error as AwsError).$response?.headers?.['x-amz-bucket-region'];
}

type AwsConfig = Pick<S3ClientConfig, 'credentials' | 'maxAttempts' | 'requestHandler'>;

export interface AwsKeys {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

export function explicitKeys(env: Environment): AwsKeys | undefined {
  // A secret that was pasted, or read from a file, often ends with a line break.
  const [accessKeyId, secretAccessKey] = [env.AWS_ACCESS_KEY_ID?.trim(), env.AWS_SECRET_ACCESS_KEY?.trim()];
  if (!accessKeyId || !secretAccessKey || env.AWS_PROFILE) return undefined;
  return { accessKeyId, secretAccessKey, sessionToken: env.AWS_SESSION_TOKEN?.trim() || undefined };
}

/** What every AWS client is given. The SDK finds the rest of its standard chain by itself. */
export function awsConfig(env: Environment, requests: Requests): AwsConfig {
  return {
    credentials: explicitKeys(env),
    maxAttempts: 1,
    requestHandler: { httpAgent: requests.httpAgent, httpsAgent: requests.httpsAgent },
  };
}

const CHECK_KEYS = 'Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or the profile in AWS_PROFILE.';

/** Refusals that any AWS service can give. `denied` is the hint for a missing permission. */
export function explainAwsError(error: unknown, denied: string): { reason: string; hint?: string } {
  const { name } = error as Error;
  const own = awsReason(error);
  if (name === 'CredentialsProviderError' || name === 'TokenProviderError') {
    return {
      reason: `no AWS credentials were found (${errorMessage(error).replace(/\.$/, '')})`,
      hint: 'Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, or sign in with `aws sso login`.',
    };
  }
  if (name === 'RequestTimeTooSkewed' || /^Signature (expired|not yet current)/.test(errorMessage(error))) {
    return { reason: withReason("this machine's clock is wrong", own), hint: 'Set the clock.' };
  }
  if (/^(InvalidAccessKeyId|InvalidClientTokenId|SignatureDoesNotMatch)$/.test(name)) {
    return { reason: withReason('the credentials were refused', own), hint: CHECK_KEYS };
  }
  if (/^(ExpiredToken|InvalidToken)/.test(name)) {
    return {
      reason: withReason('the session token was refused', own),
      hint: 'Sign in again, or renew AWS_SESSION_TOKEN.',
    };
  }
  if (/Invalid URL|not a valid URI/i.test(errorMessage(error))) {
    return { reason: 'the endpoint is not a URL', hint: 'Write AWS_ENDPOINT_URL as https://host:port.' };
  }
  const status = awsStatus(error);
  if (status === 401 || status === 403) return { reason: withReason('access was denied', own), hint: denied };
  return {
    reason: status ? `the server answered ${status} ${own}`.trim() : (errorMessage(error).split('\n')[0] ?? ''),
    hint: 'Check the endpoint, the region and the location.',
  };
}
