import { describe } from 'vitest';
import { FolderStore } from '../../src/stores/folder.js';
import { parseLocation } from '../../src/stores/location.js';
import { scratch } from '../support/files.js';
import { storeContract } from './contract.js';

describe('folder store', () => {
  const root = scratch();
  storeContract((name) => new FolderStore(parseLocation(name, root)));
});
