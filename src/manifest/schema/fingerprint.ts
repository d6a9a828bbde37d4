import * as z from 'zod';
import { text } from './values.js';

export const fingerprintKeys = {
  base: text.optional().describe('The sub-path at which the site is served, such as /docs/.'),
  assetUrl: text.optional().describe('A CDN origin for hashed assets.'),
  strict: z.boolean().optional().describe('Warnings fail the run.'),
  originals: z.boolean().optional().describe('Also publish each hashed file under its original name.'),
};
