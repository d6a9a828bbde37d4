import { afterAll, expect, it } from 'vitest';
import { commandsFor } from '../release/behaviour.js';
import { startAzurite } from '../support/clouds.js';
import { cloudPlace, siteAt } from '../support/places.js';

const cloud = await startAzurite();
afterAll(() => cloud.stop());

const SITE = { 'index.html': 'home', 'about.html': 'about' };

it.each([
  ['--skip blog', {}, 'newer'],
  ['--skip blog', { 'blog/post.html': 'no link' }, 'newer'],
  ['--delete none', {}, 'newer'],
  ['--skip uploads', {}, undefined],
])(
  'under %s, with %j, a clean URL follows its page while a page that stays may link to it',
  async (flags, post, about) => {
    const place = cloudPlace(cloud);
    const { deploy } = commandsFor(place);
    await deploy({ ...SITE, 'blog/post.html': '<a href="/about">' });
    for (const text of ['new', 'newer']) await deploy({ ...SITE, ...post, 'about.html': text }, flags.split(' '));
    expect((await siteAt(place)).about).toBe(about);
  },
);
