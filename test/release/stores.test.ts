import { afterAll, beforeAll, describe } from 'vitest';
import { startAzurite } from '../support/clouds.js';
import { cloudPlace, folderPlace } from '../support/places.js';
import { startRelay } from '../support/relay.js';
import { headerBehaviour, releaseBehaviour } from './behaviour.js';

describe('releasing to a folder', () => releaseBehaviour(folderPlace));

describe('releasing to Azurite', () => {
  let cloud;
  let relay;
  beforeAll(async () => {
    cloud = await startAzurite();
    relay = await startRelay(cloud.port);
  });
  afterAll(() => Promise.all([relay?.stop(), cloud?.stop()]));
  const newPlace = () => cloudPlace(cloud, relay);
  releaseBehaviour(newPlace);
  headerBehaviour(newPlace, () => relay);
});
