import path from 'node:path';

/** A small site whose every file differs by version, with one page and one image that only this version has. */
export function site(version) {
  return {
    'index.html': `<!doctype html><link rel="stylesheet" href="css/site.css"><a href="only-${version}.html">${version}</a>`,
    [`only-${version}.html`]: `<!doctype html><img src="img/only-${version}.png">`,
    'css/site.css': 'body { background: url(../img/logo.png) }',
    'img/logo.png': `logo ${version}`,
    [`img/only-${version}.png`]: `only ${version}`,
    'robots.txt': 'User-agent: *',
  };
}

/** What the pages and sheets among `files` point to, and `files` lacks. */
export function danglingReferences(files) {
  const missing = [];
  const reached = new Set(Object.keys(files).filter((name) => name.endsWith('.html')));
  for (const name of reached) {
    for (const [, url] of files[name].matchAll(/(?:href="|src="|url\()([^")]+)/g)) {
      const target = path.posix.join(path.posix.dirname(name), url);
      if (target in files) reached.add(target);
      else missing.push(`${name} -> ${target}`);
    }
  }
  return missing;
}

export const isHashed = (name) => /\.[0-9a-f]{10}\./.test(name);

export const withoutHashed = (files) => Object.fromEntries(Object.entries(files).filter(([name]) => !isHashed(name)));

/** A plan's changes as "action path", with each hash written as H. */
export const actions = ({ changes }) =>
  changes.map(({ action, path: name }) => `${action} ${name.replace(/\.[0-9a-f]{10}\./, '.H.')}`).sort();
