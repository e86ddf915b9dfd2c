// Finds the variables that are one quantity over time, such as `stock[tea,1]`, `stock[tea,2]` and so on.

const INDEX = /(?<=[[(,])[^[\](),]+(?=[,)\]])|\d+/g;

/**
 * `{title, members}` for each run: variables whose names differ in one index, and which all have different
 * stages. Longer runs go first in claiming a variable.
 */
export function runsOf(variables) {
  const groups = new Map();
  for (const variable of variables) {
    for (const { 0: index, index: at } of variable.name.matchAll(INDEX)) {
      const title = `${variable.name.slice(0, at)}*${variable.name.slice(at + index.length)}`;
      if (!groups.has(title)) groups.set(title, []);
      groups.get(title).push(variable);
    }
  }
  const [runs, taken] = [new Map(), new Set()];
  for (const [title, members] of [...groups].sort((a, b) => b[1].length - a[1].length)) {
    if (members.length < 2 || new Set(members.map(({ stage }) => stage)).size < members.length || members.some((one) => taken.has(one))) continue;
    for (const one of members) taken.add(one);
    runs.set(title, { title, members: members.sort((a, b) => a.stage - b.stage) });
  }
  return [...groups.keys()].flatMap((title) => runs.get(title) ?? []);
}
