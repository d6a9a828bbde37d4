import { errorMessage } from '../../model/problem.js';
import { awsStatus } from '../cloud/aws.js';
import { ConditionFailed, type Conditions, NO_TAG } from '../store.js';
import { failedCondition, isUnsupported } from './errors.js';

export type Condition = { IfMatch?: string; IfNoneMatch?: string };

export interface ConditionalWrite {
  path: string;
  /** Null for a path where nothing is, here and from `currentTag`. */
  tag: string | null;
  currentTag(): Promise<string | null>;
  put(condition?: Condition): Promise<string>;
}

const refusesHeader = (error: unknown): boolean =>
  isUnsupported(error) || (awsStatus(error) === 400 && /If-(None-)?Match|condition/i.test(errorMessage(error)));

/**
 * Conditional writes, as far as a service has them. AWS and R2 want a tag quoted, and R2 refuses a bare one; Ceph and
 * Spaces take it only bare; a versioned bucket on Ceph 16 refuses both; others ignore or refuse every condition.
 */
export class S3Conditions implements Conditions {
  areAtomic = true;
  /** Learnt from the first success. */
  private quotes: boolean | undefined;

  constructor(private readonly isCeph: () => boolean) {}

  distrust(): void {
    this.areAtomic = false;
  }

  async write({ path, tag, currentTag, put }: ConditionalWrite): Promise<string> {
    const requireTag = async (): Promise<void> => {
      if ((await currentTag()) !== tag) throw new ConditionFailed(path);
    };
    const likely = !this.isCeph();
    const spellings = tag === null || this.quotes !== undefined ? [this.quotes] : [likely, !likely];
    for (const quoted of this.areAtomic ? spellings : []) {
      try {
        const written = await put(tag === null ? { IfNoneMatch: '*' } : { IfMatch: quoted ? `"${tag}"` : tag });
        this.quotes ??= quoted;
        return written;
      } catch (error) {
        if (refusesHeader(error)) continue;
        if (!failedCondition(error)) throw error;
        if (tag === null || tag === NO_TAG || this.quotes !== undefined) throw new ConditionFailed(path);
        // No content is written twice under a condition, so a tag that still stands was wrongly refused.
        if (quoted === likely) await requireTag();
      }
    }
    await requireTag();
    this.distrust();
    return put();
  }
}
