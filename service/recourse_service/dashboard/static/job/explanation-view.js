// The tables of an explanation: the objective by part, what binds, and how much to relax.
import { el, hint } from "../lib/dom.js";
import { amount, number, signed } from "../lib/format.js";
import { table } from "../lib/table.js";

const PARTS = {
  newsvendor: { demand: "Sales, if all demand were met", short: "Shortages", order: "Purchases", surplus: "Leftovers" },
  production: {
    buy: "Materials bought now", make: "Making now", buy_late: "Materials bought late", make_late: "Making late",
    demand: "Holding saved by sales",
  },
};
const SIDES = { "<=": "at most", ">=": "at least", "==": "exactly" };

export function partsTable({ families }, { problem, noun }) {
  const parts = families?.filter(({ nominal, worst_case }) => nominal || worst_case) ?? [];
  // Lost sales are read against the sales before them.
  if (noun === "profit") parts.sort((a, b) => Object.keys(PARTS.newsvendor).indexOf(a.family) - Object.keys(PARTS.newsvendor).indexOf(b.family));
  const label = (family) => (noun === "profit" && family === "short" ? "Lost sales and shortages" : PARTS[problem.kind]?.[family] ?? family);
  const total = (field) => (parts.some((part) => part[field] == null) ? null : parts.reduce((sum, part) => sum + part[field], 0));
  const rows = parts.map(({ family, nominal, worst_case }) => [label(family), amount(nominal), amount(worst_case)]);
  if (rows.length > 1) rows.push(["Total", ...["nominal", "worst_case"].map((field) => el("strong", {}, amount(total(field))))]);
  return table(`${noun[0].toUpperCase()}${noun.slice(1)} by part`, "", ["Part", "As forecast", "Worst case"], rows);
}

function limitName({ name, kind }, { label, problem }) {
  return kind === "bound" && problem.items && name.startsWith("order[") ? `Order of ${label(name)}` : label(name);
}

function stated({ name, sense, rhs }, { problem }) {
  if (problem.kind === "production") return name.startsWith("meet[") ? "just met" : "all used";
  return `${SIDES[sense]} ${typeof rhs === "number" ? number(rhs) : rhs}`;
}

/** Whole units and packs seldom use a budget to the last cent, so it can hold a plan back without binding. */
function spending(plan, { items, budget }) {
  if (budget == null) return "";
  const spent = items.reduce((sum, { name, cost }) => sum + cost * plan[`order[${name}]`], 0);
  return ` It spends ${amount(spent)} of the budget of ${number(budget)}.`;
}

export function bindingTable({ explanation, first_stage: plan }, facts) {
  if (!explanation.binding || !plan) return null;
  // An item's balance only counts what is short or left, and limits nothing.
  const binding = explanation.binding.filter(({ name }) => !(facts.problem.items && name.startsWith("balance[")));
  const title = "What binds";
  if (!binding.length) {
    return el("section", { class: "table", "aria-label": title }, el("h3", {}, title), hint(`The plan is not exactly at any limit.${spending(plan, facts.problem)}`));
  }
  const priced = binding.some(({ shadow_price }) => shadow_price != null);
  const rows = binding.map((limit) => [
    limitName(limit, facts),
    stated(limit, facts),
    ...(priced ? [limit.shadow_price == null ? "–" : signed(limit.shadow_price, amount)] : []),
  ]);
  const note = `The plan is at these limits.${spending(plan, facts.problem)}${priced ? ` The last column is the change in the worst-case ${facts.noun} for each unit added to the limit.` : ""}`;
  return table(title, note, ["Limit", "Now", ...(priced ? ["Per unit"] : [])], rows);
}

export function relaxationTable({ relaxation }, facts) {
  if (!relaxation) return null;
  const rows = relaxation.changes.map((change) => {
    const { rhs, amount: by } = change;
    // Every digit is shown, since a change that is rounded down may not be enough.
    const exact = (value) => Number(value.toPrecision(12)).toLocaleString("en-US", { maximumSignificantDigits: 12 });
    const needed = typeof rhs === "number" ? exact(rhs + by) : `${rhs} ${signed(by, exact)}`;
    return [limitName(change, facts), stated(change, facts), needed, signed(by, exact)];
  });
  const then = relaxation.objective == null ? "" : ` The worst-case ${facts.noun} is then ${amount(relaxation.objective)}.`;
  return table("How much to relax", `These changes together are enough.${then}`, ["Limit", "Now", "Needed", "Change"], rows);
}
