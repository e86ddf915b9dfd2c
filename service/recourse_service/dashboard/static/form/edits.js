// Changes made in the page. They are kept apart from the request that they change, so they can be undone, and
// they outlast a new reading of the files. Each is `{key, about, apply(request)}`, and finds its row by name.
import { soldItems } from "../lib/facts.js";
import { periodsOf } from "../lib/inventory.js";

/** Batches of edits, oldest first. */
let batches = [];

export const addEdits = (edits) => batches.push(edits);
export const undoEdits = () => batches.pop();
export const clearEdits = () => batches.splice(0);

/** A few words for each change that stands. */
export const editsMade = () => [...new Map(batches.flat().map(({ key, about }) => [key, about])).values()];

/** A changed copy of the request. */
export function edited(request) {
  const copy = structuredClone(request);
  for (const { apply } of batches.flat()) apply(copy);
  return copy;
}

function rowOf(problem, list, name) {
  return problem[list]?.find((row, k) => (row.name ?? `${list}[${k}]`) === name);
}

export function cellEdit(list, name, { label, path }, value) {
  const apply = ({ problem }) => {
    const row = rowOf(problem, list, name);
    if (!row) return;
    // A lower bound that is left out is 0, and only null means none.
    const stored = value ?? (path[0] === "lower" ? null : undefined);
    if (path.length === 1) row[path[0]] = stored;
    else if (Array.isArray(row[path[0]])) row[path[0]][path[1]] = stored;
    else row[path[0]] = { ...row[path[0]], [path[1]]: stored };
  };
  return { key: JSON.stringify([list, name, path]), about: `${name} ${label.toLowerCase()} ${value ?? "none"}`, apply };
}

export function budgetEdit(value) {
  const apply = ({ problem }) => soldItems(problem) && Object.assign(problem, { budget: value });
  return { key: "budget", about: `budget ${value ?? "none"}`, apply };
}

export const inWholeUnits = (problem) => problem.items.every((item) => item.pack != null);

/** Items that come in packs keep them either way. */
export function wholeUnitsEdit(whole) {
  const apply = ({ problem }) => {
    for (const item of soldItems(problem) ?? []) {
      if ((item.pack ?? 1) === 1) item.pack = whole ? 1 : undefined;
    }
  };
  return { key: "whole", about: whole ? "whole units" : "any amounts", apply };
}

/** The new row starts with no demand, and with the costs of the last row, which are likely to be near its own. */
export function addRowEdit(list, name) {
  const apply = ({ problem }) => {
    if (!problem[list] || rowOf(problem, list, name)) return;
    const { stock, minimum, maximum, storage, arriving, ...last } = structuredClone(problem[list].at(-1));
    problem[list].push({ ...last, name, nominal: last.nominal?.map?.(() => 0) ?? 0, deviation: 0 });
  };
  return { key: JSON.stringify([list, name]), about: `with ${name}`, apply };
}

/** The row's demand leaves the history too, and its decisions leave a given plan. */
export function removeRowEdit(list, name) {
  const apply = ({ problem, simulation, plan }) => {
    if (!problem[list]) return;
    const indices = problem.kind === "inventory" ? periodsOf(problem).map((period) => `${name},${period}`) : [name];
    problem[list] = problem[list].filter((row) => row.name !== name);
    for (const index of indices) {
      for (const day of simulation?.distribution?.rows ?? []) delete day[`demand[${index}]`];
      for (const family of ["order", "packs", "make"]) delete plan?.[`${family}[${index}]`];
    }
  };
  return { key: JSON.stringify([list, name]), about: `without ${name}`, apply };
}
