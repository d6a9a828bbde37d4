function sourceOf({ transferSize, encodedBodySize }) {
  if (transferSize === 0) return 'the cache';
  return transferSize > 300 && encodedBodySize > 0 ? 'the network' : 'the cache, after a check';
}

export function showVisit(table) {
  const [body] = table.tBodies;
  body.replaceChildren();
  for (const entry of performance.getEntries().filter((each) => 'transferSize' in each)) {
    const row = body.insertRow();
    row.insertCell().textContent = new URL(entry.name).pathname;
    row.insertCell().textContent = sourceOf(entry);
  }
  table.hidden = false;
}
