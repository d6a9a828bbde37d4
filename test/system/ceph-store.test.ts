import { afterAll, beforeAll, describe } from 'vitest';
import { parseLocation } from '../../src/stores/location.js';
import { openStore } from '../../src/stores/open.js';
import { storeContract } from '../stores/contract.js';
import { startCeph } from '../support/clouds.js';
import { testContext } from '../support/context.js';

describe('S3 store on Ceph', () => {
  let ceph;
  beforeAll(async () => {
    ceph = await startCeph();
  });
  afterAll(() => ceph?.stop());
  storeContract((name) => openStore(parseLocation(ceph.url(name)), {}, testContext(ceph.env)));
});
