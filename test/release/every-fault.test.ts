import { describe } from 'vitest';
import { folderPlace } from '../support/places.js';
import { ALL_FAULTS, everyFault } from './every-fault.js';

describe('a deploy to a folder that fails', () => everyFault(folderPlace, ALL_FAULTS));
