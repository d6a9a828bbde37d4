import type { Store } from '../../stores/store.js';
import { readDocument, type Stored } from './documents.js';
import { HEAD_FORMAT, type Head } from './head.js';
import { HEAD_PATH } from './record.js';
import type { EarlierMemo } from './record-memo.js';
import { readRecord, type StoredRecord } from './record-storage.js';
import type { PartEntries } from './same-part.js';

export { readRecord };

/** The live release's record, and the head that names it. */
export interface Live extends StoredRecord {
  head: Stored<Head>;
  partEntries: PartEntries;
}

export function readHead(state: Store): Promise<Stored<Head> | undefined> {
  return readDocument(state, HEAD_PATH, HEAD_FORMAT);
}

/** Undefined where nothing has been released. Pass the head if it has been read already. */
export async function readLive(
  state: Store,
  known?: Stored<Head>,
  onMemo?: (memo: EarlierMemo) => void,
): Promise<Live | undefined> {
  const head = known ?? (await readHead(state));
  if (!head) return undefined;
  try {
    const partEntries = new Map();
    return { head, partEntries, ...(await readRecord(state, head.value.releases[0]?.id ?? '', onMemo, partEntries)) };
  } catch (error) {
    // Readers take no lock, so a new release may have pruned this record since the head was read.
    const newer = await readHead(state);
    if (newer?.tag === head.tag) throw error;
    return newer && readLive(state, newer);
  }
}
