// The tables of one solve: its conflict, plan, worst case and simulation.
import { el } from "./dom.js";
import { amount, count, number, percent } from "./format.js";
import { table } from "./table.js";

const ROUNDING = 1e-8;

export function planView(task, result, facts) {
  const [title, note] = task === "evaluate" ? ["Given plan", "The decisions that were checked."] : ["Plan", "Decide this now."];
  const worst = result.worst_case;
  return el(
    "div",
    { class: "pair" },
    result.conflict && conflictTables(result.conflict, facts),
    table(title, note, ["Decision", "Value"], decisions(result.first_stage ?? {})),
    result.candidate &&
      table("Unproved candidate", "The best plan tried. It is not proved to hold.", ["Decision", "Value"], decisions(result.candidate.first_stage)),
    worst && outcomeTable("Worst case", "The worst outcome found for this plan.", [worst.parameters], facts),
    worst && table("Response to the worst case", "What to do later if it happens.", ["Decision", "Value"], largestFirst(worst.second_stage)),
    result.simulation && simulationTable(result.simulation, facts),
  );
}

/** Rows of name and value. The solver's rounding shows as 0 here; the downloads keep every digit. */
function decisions(values) {
  const rows = Object.entries(values);
  const largest = rows.reduce((most, [, value]) => Math.max(most, Math.abs(value)), 0);
  const noise = ROUNDING * Math.min(1, largest);
  return rows.map(([name, value]) => [name, Math.abs(value) < noise ? 0 : value]);
}

const largestFirst = (values) => decisions(values).sort((a, b) => Math.abs(b[1]) - Math.abs(a[1]));

function conflictTables(conflict, facts) {
  const parts = [
    ...conflict.constraints.map((name) => [name, "Constraint"]),
    ...conflict.bounds.map((name) => [name, "Bounds of a variable"]),
  ];
  return [
    table("Conflict", "These cannot all hold.", ["Name", "Kind"], parts),
    outcomeTable("Where it fails", "The outcomes that prove the conflict.", conflict.scenarios, facts),
  ];
}

/** Parameter values beside their forecasts, those that moved first. */
function outcomeTable(title, note, outcomes, facts) {
  const several = outcomes.length > 1;
  const rows = outcomes.flatMap((values, k) =>
    Object.entries(values)
      .map(([name, value]) => ({ name, value, forecast: facts.nominal.get(name) }))
      .sort((a, b) => (b.value !== b.forecast) - (a.value !== a.forecast))
      .map(({ name, value, forecast }) => [name, ...(several ? [k + 1] : []), number(forecast), value]),
  );
  return table(title, note, ["Uncertain value", ...(several ? ["Outcome"] : []), "Forecast", "Value"], rows);
}

function simulationTable(summary, facts) {
  const quantiles = Object.entries(summary.quantiles).sort((a, b) => a[0] - b[0]);
  const rows = [
    ["Average", amount(summary.mean)],
    ["Standard deviation", amount(summary.std)],
    ["Average of the worst 5%", amount(summary.cvar95)],
    ["The plan fails in", percent(summary.infeasible_share)],
    ...(summary.unbounded_share ? [["Outcomes that are unbounded", percent(summary.unbounded_share)]] : []),
    ...quantiles.map(([level, value]) => [`${percent(Number(level))} of outcomes are at most`, amount(value)]),
  ];
  const leftOut = summary.infeasible_share ? " Those in which it fails are left out of the other figures." : "";
  return table("Simulation", `The plan's ${facts.noun} over ${count(summary.samples, "outcome")}.${leftOut}`, ["Measure", "Value"], rows);
}
