import { afterAll, beforeAll, describe } from 'vitest';
import { parseLocation } from '../../src/stores/location.js';
import { openStore } from '../../src/stores/open.js';
import { headerBehaviour, releaseBehaviour } from '../release/behaviour.js';
import { ALL_FAULTS, everyFault } from '../release/every-fault.js';
import { storeContract } from '../stores/contract.js';
import { startCeph } from '../support/clouds.js';
import { testContext } from '../support/context.js';
import { cloudPlace } from '../support/places.js';
import { startRelay } from '../support/relay.js';

let ceph;
let relay;
beforeAll(async () => {
  ceph = await startCeph();
  relay = await startRelay(ceph.port);
});
afterAll(() => Promise.all([relay?.stop(), ceph?.stop()]));

describe('the S3 store on Ceph', () => {
  storeContract((name) => openStore(parseLocation(ceph.url(name)), {}, testContext(ceph.env)));
});

describe('releasing to Ceph', () => {
  const newPlace = () => cloudPlace(ceph, relay);
  releaseBehaviour(newPlace);
  headerBehaviour(newPlace, () => relay);
});

describe('a deploy to Ceph that fails', () =>
  everyFault(
    () => cloudPlace(ceph),
    ALL_FAULTS.filter(({ lost }) => lost),
  ));
