/**
 * Groups nodes into cycles, with what a group depends on before the group (Tarjan's algorithm).
 * It keeps its own stack, as a chain of imports can be longer than the call stack.
 */
export function dependenciesFirst<T>(nodes: Iterable<T>, dependenciesOf: (node: T) => readonly T[]): T[][] {
  const groups: T[][] = [];
  const DONE = Number.POSITIVE_INFINITY;
  /** A node's position in `open`, until its group is complete. */
  const positions = new Map<T, number>();
  const open: T[] = [];
  const path: { position: number; lowest: number; waiting: Iterator<T> }[] = [];
  const enter = (node: T): void => {
    const position = open.push(node) - 1;
    positions.set(node, position);
    path.push({ position, lowest: position, waiting: dependenciesOf(node).values() });
  };

  for (const root of nodes) {
    if (!positions.has(root)) enter(root);
    for (let frame = path.at(-1); frame; frame = path.at(-1)) {
      const next = frame.waiting.next();
      if (!next.done) {
        const position = positions.get(next.value);
        if (position === undefined) enter(next.value);
        else frame.lowest = Math.min(frame.lowest, position);
        continue;
      }
      path.pop();
      const caller = path.at(-1);
      if (caller && frame.lowest < frame.position) caller.lowest = Math.min(caller.lowest, frame.lowest);
      else {
        const group = open.splice(frame.position);
        for (const node of group) positions.set(node, DONE);
        groups.push(group);
      }
    }
  }
  return groups;
}
