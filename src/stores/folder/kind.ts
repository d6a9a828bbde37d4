import type { LocalLocation } from '../../model/location.js';
import type { StoreKind } from '../kind.js';

export const folder: StoreKind<LocalLocation> = {
  kind: 'folder',
  form: './folder',
  servedBy: 'nginx',
  open: async (location) => new (await import('./store.js')).FolderStore(location),
};
