import { createCipheriv } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** Seeded noise: AES in counter mode over zeros. */
function noise() {
  const cipher = createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16));
  const bytes = (length) => cipher.update(Buffer.alloc(length));
  let pool = Buffer.alloc(0);
  let used = 0;
  const below = (limit) => {
    if (used === pool.length) [pool, used] = [bytes(65_536), 0];
    used += 4;
    return pool.readUInt32LE(used - 4) % limit;
  };
  return { bytes, below };
}

const KINDS = {
  page: { share: 0.3, folder: 'docs', extension: 'html' },
  sheet: { share: 0.1, folder: 'css', extension: 'css' },
  module: { share: 0.2, folder: 'js', extension: 'js' },
  image: { share: 0.4, folder: 'img', extension: 'png' },
};

/** Writes `size` files of about 7 kB, 200 to a folder and all of them referenced, and an index page. */
export function writeSite(root, size) {
  const { bytes, below } = noise();
  const amount = (kind) => Math.ceil(size * KINDS[kind].share);
  const name = (kind, n) => {
    const { folder, extension } = KINDS[kind];
    const index = n % amount(kind);
    return `${folder}/${Math.trunc(index / 200)}/f${index}.${extension}`;
  };
  const any = (kind) => name(kind, below(amount(kind)));
  const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));
  const word = () => below(50_000).toString(36);

  const bodies = {
    image: () => bytes(2000 + below(14_000)),
    sheet: (n) => [
      ...times(4, (k) => `.i${k}{background:url("../../${name('image', n * 4 + k)}")}`),
      ...times(96, () => `.c${word()}{margin:${below(40)}px;color:#${100 + below(900)}}`),
    ],
    // Chains of ten, each importing the one before.
    module: (n) => [
      ...(n % 10 === 0 ? [] : [`import "../../${name('module', n - 1)}";`]),
      ...times(100, (k) => `export function f${k}(a){return a*${below(999)}+"${word()}"}`),
    ],
    page: (n) => [
      `<!doctype html><meta charset="utf-8"><title>${n}</title>`,
      `<link rel="stylesheet" href="../../${name('sheet', n)}"><script type="module" src="/${name('module', n)}"></script>`,
      ...times(3, () => [
        `<img alt="" src="../../${any('image')}">`,
        ...times(19, () => `<p class="t">${times(24, word).join(' ')} <a href="/${any('page')}">next</a></p>`),
      ]).flat(),
    ],
  };
  for (const [kind, make] of Object.entries(bodies)) {
    for (let n = 0; n < amount(kind); n++) {
      const [file, body] = [join(root, name(kind, n)), make(n)];
      if (n % 200 === 0) mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, Array.isArray(body) ? body.join('\n') : body);
    }
  }
  writeFileSync(join(root, 'index.html'), `<!doctype html><title>home</title><a href="${name('page', 0)}">start</a>`);
  return root;
}
