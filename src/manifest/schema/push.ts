import * as z from 'zod';
import { text } from './values.js';

/** What a push step adds to the shared settings. */
export const pushKeys = {
  name: text.describe('The name of the service.'),
  exec: text.optional().describe('The command to run. Without it, the folder is a static site.'),
  port: z.int().min(1).max(65535).optional(),
};
