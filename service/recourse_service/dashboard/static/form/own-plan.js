// The planner's own plan, typed or pasted, to be tested on the problem in the form.
import { byId, refill } from "../lib/dom.js";
import { decisionsOf, factsOf } from "../lib/facts.js";
import { grid } from "./grid.js";

const NOTE = "Type your own amounts, or paste a column from a spreadsheet.";

const kept = {};
let values = new Map();

/** The plan for a problem. A decision that was never typed starts at its item's forecast, or at 0. */
export function ownPlan(problem) {
  const { nominal } = factsOf({ problem });
  const packs = new Map(problem.items?.map(({ name, pack }) => [`order[${name}]`, pack]));
  const start = (name) => {
    const [forecast, pack] = [(problem.items && nominal.get(name.replace("order", "demand"))) || 0, packs.get(name)];
    return pack ? Math.round(forecast / pack) * pack : forecast;
  };
  return new Map(decisionsOf(problem).map((name) => [name, values.has(name) ? values.get(name) : start(name)]));
}

/** Shows the table. `plan`, if given, replaces what was typed before. */
export function openOwnPlan(request, plan) {
  if (plan) values = new Map(Object.entries(plan));
  Object.assign(byId("own-plan"), { hidden: false, open: true });
  drawOwnPlan(request);
}

export function closeOwnPlan() {
  byId("own-plan").hidden = true;
  values = new Map();
}

export function drawOwnPlan(request) {
  if (byId("own-plan").hidden) return;
  const plan = ownPlan(request.problem);
  const [names, { label }] = [[...plan.keys()], factsOf(request)];
  const source = {
    get: (k) => (values.has(names[k]) ? values : plan).get(names[k]),
    pointer: (k) => `/plan/${names[k]}`,
    set(changes, typed) {
      for (const [k, , value] of changes) values.set(names[k], value);
      if (!typed) drawOwnPlan(request);
    },
  };
  const [heading, column] = request.problem.items ? ["Item", "My order"] : ["Decision", "My value"];
  const rows = names.map((name, k) => [label(name), k]);
  refill(byId("own-plan-table"), [grid("Amounts", NOTE, heading, rows, [{ label: column }], source, kept)]);
}
