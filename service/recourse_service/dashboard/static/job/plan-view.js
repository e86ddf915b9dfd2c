// One solve: its plan, explanation, worst case, conflict and simulation.
import { el } from "../lib/dom.js";
import { ofGoods, soldItems } from "../lib/facts.js";
import { amount, count, number, percent, quantity, signed } from "../lib/format.js";
import { table } from "../lib/table.js";
import { bindingTable, partsTable, relaxationTable } from "./explanation-view.js";
import { policyView } from "./policy-view.js";

const ROUNDING = 1e-8;

export const quantityFor = ({ problem }) => (ofGoods(problem) ? quantity : number);

export function planView(task, result, facts) {
  const { worst_case: worst, explanation, simulation, policy } = result;
  return el(
    "div",
    { class: "pair" },
    explanation && relaxationTable(explanation, facts),
    result.conflict && conflictTables(result.conflict, facts),
    planTable(task, result, facts),
    policy && simulation && simulationTable(simulation, facts),
    policy && policyView(result, facts),
    result.candidate && candidateTable(result.candidate, facts),
    explanation && el("div", { class: "stack" }, partsTable(explanation, facts), bindingTable(result, facts)),
    worst && outcomeTable("Worst case", `The worst ${facts.outcome} found for this plan.`, [worst.parameters], facts),
    worst && responseTable(worst.second_stage, facts),
    !policy && simulation && simulationTable(simulation, facts),
  );
}

/** Values by name, in the model's order. The solver's rounding shows as 0 here; the downloads keep every digit. */
export function planOf(values, facts) {
  const rows = facts.entries(values).filter(([name]) => !(soldItems(facts.problem) && name.startsWith("packs[")));
  const largest = rows.reduce((most, [, value]) => Math.max(most, Math.abs(value)), 0);
  const noise = ROUNDING * Math.min(1, largest);
  return new Map(rows.map(([name, value]) => [name, Math.abs(value) < noise ? 0 : value]));
}

function planTable(task, { first_stage: plan, explanation }, facts) {
  const [format, goods] = [quantityFor(facts), facts.problem.items];
  const trusting = explanation?.forecast_plan && planOf(explanation.forecast_plan.first_stage, facts);
  const sizes = new Map(goods?.filter(({ pack }) => pack && pack !== 1).map(({ name, pack }) => [`order[${name}]`, pack]));
  const rows = [...planOf(plan, facts)].map(([name, value]) => [
    facts.label(name),
    el("strong", {}, format(value)),
    ...(sizes.size ? [sizes.has(name) ? `${quantity(value / sizes.get(name))} × ${number(sizes.get(name))}` : ""] : []),
    ...(trusting ? [format(trusting.get(name)), signed(value - trusting.get(name), format)] : []),
  ]);
  const columns = [...(goods ? ["Item", "Order"] : ["Decision", "Value"]), sizes.size && "Packs", ...(trusting ? ["Forecast's plan", "Change"] : [])];
  const [title, note] = task === "evaluate" ? ["Given plan", "The decisions that were tested."] : ["Plan", "Decide this now."];
  return table(title, note, columns.filter(Boolean), rows);
}

function candidateTable({ first_stage: plan, worst_found: found }, facts) {
  const seen = found == null ? "It fails in one of the cases tried." : `Its worst ${facts.noun} so far is ${amount(found)}, and other cases may be worse.`;
  const rows = [...planOf(plan, facts)].map(([name, value]) => [facts.label(name), quantityFor(facts)(value)]);
  const element = table("Unproved candidate", `The best plan tried. It is not proved to hold. ${seen}`, ["Decision", "Unproved value"], rows);
  element?.classList.add("unproved");
  return element;
}

function responseTable(values, facts) {
  const label = (name) => facts.label(name) + (facts.problem.kind === "inventory" && name.startsWith("order[") ? ": order" : "");
  const rows = [...planOf(values, facts)].filter(([, value]) => value).map(([name, value]) => [label(name), quantityFor(facts)(value)]);
  const [note, heading] = soldItems(facts.problem) ? ["What is short or left over on that day.", "Item"] : ["What to do later if it happens. All else is 0.", "Decision"];
  return table("Response to the worst case", note, [heading, "Amount"], rows);
}

function conflictTables(conflict, facts) {
  const parts = [
    ...conflict.constraints.map((name) => [facts.label(name), "Constraint"]),
    ...conflict.bounds.map((name) => [facts.label(name), "Bounds of a decision"]),
  ];
  return [
    table("Conflict", "These cannot all hold.", ["Name", "Kind"], parts),
    outcomeTable("Where it fails", "The outcomes that prove the conflict.", conflict.scenarios, facts),
  ];
}

/** Parameter values beside their forecasts. */
function outcomeTable(title, note, outcomes, facts) {
  const [several, format] = [outcomes.length > 1, quantityFor(facts)];
  const rows = outcomes.flatMap((values, k) =>
    facts.entries(values).map(([name, value]) => {
      const forecast = facts.nominal.get(name);
      return [facts.label(name), ...(several ? [k + 1] : []), format(forecast), format(value), signed(value - forecast, format)];
    }),
  );
  const [heading, column] = ofGoods(facts.problem) ? ["Item", "Demand"] : ["Uncertain value", "Value"];
  return table(title, note, [heading, ...(several ? ["Outcome"] : []), "Forecast", column, "Change"], rows);
}

function simulationTable(summary, facts) {
  const quantiles = ["0.05", "0.5", "0.95"].filter((level) => level in summary.quantiles);
  const rows = [
    ["Average", amount(summary.mean)],
    ["Average of the worst 5%", amount(summary.cvar95)],
    ...(summary.infeasible_share ? [["The plan fails in", percent(summary.infeasible_share)]] : []),
    ...(summary.unbounded_share ? [["Outcomes that are unbounded", percent(summary.unbounded_share)]] : []),
    ...quantiles.map((level) => [`${percent(Number(level))} of ${facts.outcome}s are at most`, amount(summary.quantiles[level])]),
  ];
  const leftOut = summary.infeasible_share ? " Those in which it fails are left out of the other figures." : "";
  return table("Simulation", `The plan's ${facts.noun} over ${count(summary.samples, facts.outcome)}.${leftOut}`, ["Measure", "Value"], rows);
}
