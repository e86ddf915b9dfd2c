// A policy over time: the band in which it keeps each decision, with the forecast's and the worst case's path.
import { COLOURS, lineChart, series } from "../lib/chart.js";
import { el, fill, hint } from "../lib/dom.js";
import { quantity } from "../lib/format.js";
import { cellsOf, periodsOf } from "../lib/inventory.js";
import { runsOf } from "../lib/runs.js";
import { table } from "../lib/table.js";

const BAND = "#1560a826";
const ROUNDING = 1e-6;
const FEW_POINTS = 30;
const COVERS = "The band holds every case allowed for.";

/** A page shows one policy at a time, and Chart.js keeps a chart until it is destroyed. */
const charts = [];

export function closePolicy() {
  for (const chart of charts.splice(0)) chart.destroy();
}

export function policyView({ policy, first_stage: plan, worst_case: worst }, { problem, entries }) {
  const [worstOf, largest] = [new Map([...entries(plan), ...entries(worst?.second_stage)]), ({ low, high }) => Math.max(1, -low, high)];
  const variables = new Map(entries(policy.variables).map(([name, variable]) => {
    const tidy = (value) => (Math.abs(value) < ROUNDING * largest(variable) ? 0 : value);
    const { stage, low, nominal, high } = variable;
    return [name, { name, stage, low: tidy(low), nominal: tidy(nominal), high: tidy(high), worst: tidy(worstOf.get(name)) }];
  }));
  closePolicy();
  const parts = problem.kind === "inventory" ? byItem(problem, variables) : byRun(variables);
  return el("section", { class: "stack wide", "aria-label": "Over time" }, parts);
}

function byItem(problem, variables) {
  const [periods, cells] = [periodsOf(problem), cellsOf(problem)];
  const draw = (k) => {
    const own = cells.filter(({ item }) => item === problem.items[k]);
    const [orders, stock] = ["order", "stock"].map((role) => own.map(({ key }) => variables.get(role + key)));
    const range = (one) => (one ? `${quantity(one.low)} to ${quantity(one.high)}` : "–");
    const rows = own.map(({ item, t, period }) =>
      [period, quantity(item.nominal[t]), quantity(orders[t]?.nominal), range(orders[t]), quantity(stock[t].nominal), range(stock[t])]);
    return [
      el("div", { class: "pair" }, band("Orders", "Period", periods, orders), band("Stock at the end of the period", "Period", periods, stock)),
      table("By period", "Order and stock are those if the forecast holds.", ["Period", "Forecast", "Order", "Order's band", "Stock", "Stock's band"], rows),
    ];
  };
  const note = `Only the first order is fixed now. Each later one follows the demand seen by then. ${COVERS} Stock under 0 is owed.`;
  return chooser("Orders and stock over time", note, "Item", problem.items.map(({ name }) => name), draw);
}

function byRun(variables) {
  const runs = runsOf([...variables.values()]);
  const draw = (k) => band(runs[k].title, "Stage", runs[k].members.map(({ stage }) => String(stage)), runs[k].members);
  const rows = [...variables.values()].filter(({ stage }) => stage > 1).sort((a, b) => a.stage - b.stage)
    .map(({ name, stage, low, nominal, high }) => [name, stage, low, nominal, high]);
  const note = "Each follows the values seen up to its stage.";
  return [
    ...(runs.length ? chooser("Decisions over time", `${note} ${COVERS}`, "Decision", runs.map(({ title }) => title), draw) : []),
    table("Later decisions", note, ["Decision", "Stage", "At least", "As forecast", "At most"], rows),
  ];
}

/** A heading with a choice among `titles`, and what `draw` makes of the chosen one's index. */
function chooser(heading, note, label, titles, draw) {
  const body = el("div", { class: "stack" });
  const show = (k) => {
    closePolicy();
    fill(body, draw(k));
  };
  const select = el("select", { "aria-label": `${label} to draw`, change: () => show(select.selectedIndex) }, titles.map((title) => el("option", {}, title)));
  show(0);
  return [el("div", { class: "row spread wrap" }, el("h3", {}, heading), titles.length > 1 && select), hint(note), body];
}

/** `members` has a variable for each of the `labels`, or a gap. */
function band(title, xTitle, labels, members) {
  const line = (label, field, colour, style) => ({
    ...series(label, colour, { pointRadius: labels.length > FEW_POINTS ? 0 : 2, ...style }),
    data: members.flatMap((one, x) => (one?.[field] == null ? [] : [{ x, y: one[field] }])),
  });
  const edge = { borderWidth: 0, pointRadius: 0, order: 1 };
  const { element, chart } = lineChart(`${title}: the band, and the paths as forecast and in the worst case`, xTitle, [
    line("At most", "high", BAND, { ...edge, fill: "+1" }),
    line("At least", "low", BAND, edge),
    line("As forecast", "nominal", COLOURS.blue),
    line("Worst case", "worst", COLOURS.orange, { borderDash: [5, 4], borderWidth: 1.5, pointStyle: "rect" }),
  ]);
  const { scales: { x }, plugins: { legend, tooltip } } = chart.options;
  Object.assign(x, { min: 0, max: Math.max(1, labels.length - 1) });
  Object.assign(x.ticks, { precision: 0, maxTicksLimit: 13, callback: (place) => labels[place] });
  legend.labels.filter = ({ datasetIndex }) => datasetIndex > 1;
  tooltip.callbacks.title = ([point]) => point && `${xTitle} ${labels[point.raw.x]}`;
  chart.update();
  charts.push(chart);
  return el("div", {}, el("h4", {}, title), element);
}
