// How far a problem is from infeasibility.
import { el, figures, fill } from "../lib/dom.js";
import { number } from "../lib/format.js";
import { table } from "../lib/table.js";

const CHANGES = {
  nominal: "Nominal data, until they alone are infeasible",
  socp_center: "Nominal data, until no robust solution is left",
  socp_shape: "Directions, until no robust solution is left",
  shift: "Nominal data, until some case is infeasible",
  common_scale: "One factor on all directions, less 1",
  independent_scale: "A factor on each direction, less 1",
  linear_map: "A linear map of the directions",
};

export function conditioningView() {
  const element = el("div", { class: "stack" });
  return { element, draw: ({ result }) => fill(element, result && parts(result)) };
}

function parts(result) {
  const distances = Object.entries(result.distances).map(([name, { lower, upper }]) => [
    `${CHANGES[name] ?? "Other"} (${name})`,
    number(lower, "no limit"),
    number(upper, lower == null ? "no limit" : "unknown"),
  ]);
  const solution = (result.x ?? []).map((value, k) => [result.columns?.[k] ?? `x${k}`, value]);
  return [
    el("dl", { class: "figures" }, figures([
      ["Robust solution", { true: "exists", false: "none" }[result.robust_feasible] ?? "not known"],
      ["Proved safe factor on the uncertainty", number(result.max_scale, "no limit")],
      ["Size of the directions", number(result.norm_directions, "")],
    ])),
    table("Distances", "The least change of each kind that breaks feasibility.", ["What changes", "At least", "At most"], distances),
    table("A robust solution", "", ["Variable", "Value"], solution),
  ];
}
