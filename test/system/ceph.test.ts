import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parseLocation } from '../../src/stores/location.js';
import { openStore } from '../../src/stores/open.js';
import { headerBehaviour, releaseBehaviour } from '../release/behaviour.js';
import { ALL_FAULTS, everyFault } from '../release/every-fault.js';
import { storeContract } from '../stores/contract.js';
import { startCeph } from '../support/clouds.js';
import { shipmarkJson } from '../support/command.js';
import { testContext } from '../support/context.js';
import { scratch } from '../support/files.js';
import { cloudPlace } from '../support/places.js';
import { isUpload, startRelay } from '../support/relay.js';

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

it('uploads and lists by the short cut, with signatures that Ceph accepts for any name', async () => {
  const names = ['a b+c%20#?&=.txt', "é/(it's)*!~[1];@$,.txt"];
  const to = ceph.url('pre fix+é');
  const sync = () =>
    shipmarkJson(['sync', scratch(Object.fromEntries(names.map((name) => [name, name]))), to], {
      env: ceph.at(relay.port),
    });
  relay.take();
  await sync();
  expect((await sync()).changes).toEqual([]);
  const sent = relay.take().filter((request) => isUpload(request) || request.url.includes('list-type'));
  // A request that fell back to the SDK would carry its user agent.
  expect(sent.map(({ method, headers }) => [method, headers['user-agent']])).toEqual(
    ['GET', 'PUT', 'PUT', 'GET'].map((method) => [method, undefined]),
  );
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
