// What a result does not say of its own request: the sense, the forecasts, the order of names and their labels.
import { count, number } from "./format.js";
import { cellsOf, inventoryLabel, periodsOf } from "./inventory.js";

const LABELS = new Map(Object.entries({
  order: (item) => item,
  demand: (item) => item,
  packs: (item) => `${item}: packs`,
  pack: (item) => `${item}: whole packs`,
  short: (item) => `${item}: short`,
  surplus: (item) => `${item}: left over`,
  balance: (item) => `Demand for ${item}`,
  buy: (item) => `Buy ${item}`,
  make: (item) => `Make ${item}`,
  buy_late: (item) => `Buy ${item} late`,
  make_late: (item) => `Make ${item} late`,
  meet: (item) => `Demand for ${item}`,
  early: (item) => `Early supply of ${item}`,
  total: (item) => `Total supply of ${item}`,
}));

/** Whether the problem is a planner's table of goods, whose uncertain values are demands. */
export const isTable = (problem) => ["newsvendor", "production"].includes(problem.kind);

/** Whether the problem's values are amounts of goods, as a table's and an inventory's are. */
export const ofGoods = (problem) => isTable(problem) || problem.kind === "inventory";

/** A newsvendor's items, which have prices, packs and a budget. An inventory's do not. */
export const soldItems = (problem) => (problem.kind === "newsvendor" ? problem.items : undefined);

export function isMultistage(problem) {
  if (problem.kind === "inventory") return periodsOf(problem).length > 1;
  return [...(problem.variables ?? []), ...(problem.parameters ?? [])].some(({ stage }) => stage > 2);
}

/** Whether the set lies within the ranges of the uncertain values, so that outcomes can be drawn from those. */
export const hasRanges = (problem) =>
  ["budget", "box", "polyhedron"].includes(problem.uncertainty?.type) && (problem.kind !== "linear" || problem.parameters?.length > 0);

export function factsOf(request) {
  const { problem } = request;
  const priced = soldItems(problem)?.some((item) => item.price != null);
  const maximise = Boolean(priced) || problem.objective?.sense === "max";
  const places = new Map([...(problem.variables ?? []), ...(problem.parameters ?? [])].map(({ name }, k) => [name, k]));
  return {
    problem,
    maximise,
    noun: priced ? "profit" : maximise ? "value" : "cost",
    outcome: isTable(problem) ? "day" : "outcome",
    gamma: ["sweep", "saa"].includes(request.task) ? null : problem.uncertainty?.gamma,
    gammas: request.gammas?.length,
    distribution: request.simulation && (request.simulation.distribution ?? { type: "normal" }),
    nominal: new Map(forecasts(problem)),
    /** An object's entries in the model's order. JavaScript itself puts keys such as "20" first. */
    entries: (values) => Object.entries(values ?? {}).sort(([a], [b]) => (places.get(a) ?? 0) - (places.get(b) ?? 0)),
    label: isTable(problem) ? tableLabel : problem.kind === "inventory" ? inventoryLabel(problem) : (name) => name,
  };
}

/** Where simulated outcomes come from, in words. */
export function simulatedOn({ type, rows, scale = 1 }) {
  if (type === "empirical") return `the ${count(rows?.length, "row")} of the history`;
  return type === "uniform" ? "anywhere within the ranges" : `a bell curve whose standard deviation is ${number(scale)} × the range`;
}

function tableLabel(name) {
  if (name === "budget") return "Purchasing budget";
  const [, family, item] = name.match(/^(\w+)\[(.*)\]$/s) ?? [];
  return LABELS.get(family)?.(item) ?? name;
}

function forecasts(problem) {
  if (problem.kind === "matrix") return problem.nominal.map((value, k) => [`b${k}`, value]);
  if (problem.kind === "linear") return (problem.parameters ?? []).map(({ name, nominal }) => [name, nominal]);
  if (problem.kind === "inventory") return cellsOf(problem).map(({ item, t, key }) => [`demand${key}`, item.nominal[t]]);
  return (problem.items ?? problem.products ?? []).map(({ name, nominal }) => [`demand[${name}]`, nominal]);
}

/** The names of the decisions that a plan must give. A newsvendor's packs follow from its orders. */
export function decisionsOf(problem) {
  const named = (family, goods) => goods.map(({ name }) => `${family}[${name}]`);
  if (problem.kind === "newsvendor") return named("order", problem.items);
  if (problem.kind === "production") return [...named("buy", problem.materials), ...named("make", problem.products)];
  if (problem.kind === "inventory") {
    return cellsOf(problem).filter(({ item, t }) => !t && (item.lead_time ?? 0) < item.nominal.length).map(({ key }) => `order${key}`);
  }
  if (problem.kind === "matrix") return problem.c.map((_, k) => `x${k}`);
  return (problem.variables ?? []).filter(({ stage }) => stage === 1).map(({ name }) => name);
}
