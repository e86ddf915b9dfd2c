// A sweep: its curves, a row for each gamma, and the plan of the gamma that is picked.
import { COLOURS, lineChart, series } from "../lib/chart.js";
import { button, el, figures, fill, hint, items, refill } from "../lib/dom.js";
import { simulatedOn } from "../lib/facts.js";
import { amount, number, percent } from "../lib/format.js";
import { lead } from "./lead.js";
import { planView } from "./plan-view.js";
import { header, row } from "../lib/table.js";
import { resultVerdict } from "./verdicts.js";

/** `owner` has `solveAt(gamma)` and `takeGamma(gamma, clicked)`. It is left out where the view is read-only. */
export function sweepView(owner) {
  const arrived = new Map();
  let [picked, detailed, taken] = [null, null, null];
  const mean = series("Average", COLOURS.blue);
  const best = series("Recommended", COLOURS.green, { pointStyle: "rectRot", pointRadius: 9, pointHoverRadius: 10, order: -1, clip: false });
  const worst = series("Worst case", COLOURS.orange);
  const meanPlot = lineChart("The simulated average at each gamma", "Gamma", [mean, best]);
  const worstPlot = lineChart("The proved worst case at each gamma", "Gamma", [worst]);
  const numbers = el("dl", { class: "figures" });
  const [advice, scope] = [hint(""), hint("")];
  const rows = el("table");
  const detail = el("section", { class: "stack", "aria-label": "Picked gamma" });

  function drawCharts(points, recommended, noun) {
    const curve = (some, height) => some.map((p) => ({ x: p.gamma, y: height(p) })).filter(({ y }) => y != null);
    mean.data = curve(points, (p) => p.simulation?.mean);
    best.data = curve(recommended ? [recommended] : [], (p) => p.simulation?.mean);
    worst.data = curve(points, (p) => p.objective);
    [mean.label, worst.label] = [`Average ${noun}`, `Worst-case ${noun}`];
    for (const [plot, line] of [[meanPlot, mean], [worstPlot, worst]]) {
      plot.element.hidden = !line.data.length;
      plot.chart.update();
    }
  }

  function drawDetail(point, facts) {
    // Drawing it again at each event would clear a search that is being typed.
    if (point === detailed) return;
    detailed = point;
    const { title, text } = resultVerdict("solve", point);
    const solve = owner && point.first_stage && button("Solve at this gamma", () => owner.solveAt(point.gamma));
    fill(
      detail,
      el("div", { class: "row spread wrap" }, el("h3", {}, `At gamma ${number(point.gamma)}: ${title.toLowerCase()}`), solve),
      point.status !== "optimal" && hint(text),
      el("ul", { class: "notes" }, items(point.warnings)),
      lead("solve", point, facts),
      planView("solve", point, facts),
    );
  }

  function draw(job, facts) {
    const { result } = job;
    const indexed = [...(result?.points.entries() ?? arrived)].sort((a, b) => a[1].gamma - b[1].gamma);
    const points = indexed.map(([, point]) => point);
    // The recommendation is streamed when the gammas end, before the steps that follow them.
    const advised = (result ?? job.progress)?.recommended_gamma;
    const recommended = points.find((point) => point.gamma === advised);
    if (recommended && picked === null && taken !== advised) owner?.takeGamma((taken = advised), false);
    const shown = indexed.find(([index]) => index === picked)?.[1] ?? recommended ?? (result && points[0]);
    const pick = (index, point) =>
      button(`${number(point.gamma)}${point === recommended ? " ◆" : ""}`, () => {
        picked = index;
        owner?.takeGamma(point.gamma, true);
        draw(job, facts);
      }, { class: "link", "data-key": index, "aria-pressed": point === shown });
    const baseline = indexed.find(([index]) => index === 0)?.[1].gamma;
    const saving = `${facts.maximise ? "Gain" : "Saving"} over gamma ${number(baseline)}`;
    const columns = columnsFor(points, facts, saving);
    const body = el("tbody", {}, indexed.map(([k, point]) => row([pick(k, point), ...columns.map(([, cell]) => cell(point))])));
    refill(rows, points.length ? [header(["Gamma", ...columns.map(([name]) => name)]), body] : []);
    fill(scope, points.length > 0 && scopeOf(facts));
    fill(numbers, figures([
      ["Gammas done", !result && !recommended && `${points.length} of ${facts.gammas ?? "?"}`],
      ["Recommended gamma", recommended && number(recommended.gamma)],
      [`Its average ${facts.noun}`, amount(recommended?.simulation?.mean, "")],
      [saving, percent(recommended?.saving?.relative, "")],
      ["Short of the best average by", percent(result?.saa?.regret, "")],
    ]));
    fill(advice, (result || recommended) && adviceOn(points, recommended));
    drawCharts(points, recommended, facts.noun);
    if (shown) drawDetail(shown, facts);
  }

  const charts = el("div", { class: "pair" }, meanPlot.element, worstPlot.element);
  const list = el("section", { class: "scroll", "aria-label": "Gammas" }, rows);
  return {
    element: el("div", { class: "stack" }, numbers, advice, list, scope, charts, detail),
    gamma: () => detailed?.gamma,
    point: (point) => arrived.set(point.index, point),
    draw,
    close: () => [meanPlot, worstPlot].forEach((plot) => plot.chart.destroy()),
  };
}

/** `[heading, cell(point)]` for each column that has something to say. */
function columnsFor(points, { noun, outcome }, saving) {
  const column = (name, value, format) => points.some((point) => value(point) != null) && [name, (point) => format(value(point))];
  const badge = (point) => {
    const { title, tone } = resultVerdict("solve", point);
    return el("span", { class: `badge ${tone}` }, title);
  };
  return [
    column(`Worst-case ${noun}`, (point) => point.objective, amount),
    column(`${outcome[0].toUpperCase()}${outcome.slice(1)}s outside it`, (point) => point.simulation?.exceeds_share, percent),
    column("Average", (point) => point.simulation?.mean, amount),
    column("Worst 5%", (point) => point.simulation?.cvar95, amount),
    column(saving, (point) => point.saving?.relative, percent),
    points.some((point) => point.simulation?.infeasible_share) && column("Fails in", (point) => point.simulation?.infeasible_share, percent),
    points.some((point) => point.status !== "optimal") && ["Result", badge],
  ].filter(Boolean);
}

function scopeOf({ outcome, distribution }) {
  const proved = "A worst case covers only the cases within its gamma";
  if (!distribution) return `${proved}.`;
  return `${proved}, so a small gamma leaves many ${outcome}s outside it. The other columns try each plan on the same ${outcome}s, from ${simulatedOn(distribution)}.`;
}

function adviceOn(points, recommended) {
  if (!recommended) {
    const planned = points.some((point) => point.first_stage);
    return planned && "No gamma is recommended, since no plan has a simulated average.";
  }
  const [low, high] = recommended.saving?.interval ?? [];
  const failures = points.some((point) => point.simulation?.infeasible_share);
  const why = failures ? "did best on average among those that failed least" : "did best on average";
  const doubt = low < 0 && high > 0 ? " Its saving is small enough to be chance." : "";
  return `The recommended gamma (◆) ${why} in the simulation.${doubt} Pick a gamma in the table to read and download its plan.`;
}
