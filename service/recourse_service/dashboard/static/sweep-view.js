// A sweep: its curves, a row for each gamma, and the plan of the gamma that is picked.
import { COLOURS, lineChart, series } from "./chart.js";
import { button, el, figures, fill, hint, items, refill } from "./dom.js";
import { amount, number, percent } from "./format.js";
import { planView } from "./plan-view.js";
import { header, row } from "./table.js";
import { resultVerdict } from "./verdicts.js";

const SCOPE = "A guarantee covers the cases within its gamma. Simulated outcomes can lie beyond them, and be worse.";

/** `solveAt(gamma)` is left out where the view is read-only. */
export function sweepView(solveAt) {
  const arrived = new Map();
  let picked = null;
  let detailed = null;
  const mean = series("Average", COLOURS.blue);
  const best = series("Recommended", COLOURS.green, { pointStyle: "rectRot", pointRadius: 9, pointHoverRadius: 10, order: -1, clip: false });
  const worst = series("Guaranteed", COLOURS.orange);
  const meanPlot = lineChart("The simulated average at each gamma", "Gamma", [mean, best]);
  const worstPlot = lineChart("The guaranteed worst case at each gamma", "Gamma", [worst]);
  const numbers = el("dl", { class: "figures" });
  const advice = hint("");
  const rows = el("table");
  const detail = el("section", { class: "stack", "aria-label": "Picked gamma" });

  function drawCharts(points, recommended, noun) {
    const curve = (some, height) => some.map((p) => ({ x: p.gamma, y: height(p) })).filter(({ y }) => y != null);
    mean.data = curve(points, (p) => p.simulation?.mean);
    best.data = curve(recommended ? [recommended] : [], (p) => p.simulation?.mean);
    worst.data = curve(points, (p) => p.objective);
    [mean.label, worst.label] = [`Average ${noun}`, `Guaranteed ${noun}`];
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
    const solve = solveAt && point.first_stage && button("Solve at this gamma", () => solveAt(point.gamma));
    fill(
      detail,
      el("div", { class: "row spread wrap" }, el("h3", {}, `At gamma ${number(point.gamma)}: ${title.toLowerCase()}`), solve),
      hint(text),
      el("ul", { class: "notes" }, items(point.warnings)),
      planView("solve", point, facts),
    );
  }

  function draw(job, facts) {
    const { result } = job;
    const indexed = [...(result?.points.entries() ?? arrived)].sort((a, b) => a[1].gamma - b[1].gamma);
    const points = indexed.map(([, point]) => point);
    const recommended = points.find((point) => point.gamma === result?.recommended_gamma);
    const shown = indexed.find(([index]) => index === picked)?.[1] ?? recommended ?? (result && points[0]);
    const pick = (index, point) =>
      button(`${number(point.gamma)}${point === recommended ? " ◆" : ""}`, () => {
        picked = index;
        draw(job, facts);
      }, { class: "link", "data-key": index, "aria-pressed": point === shown });
    const baseline = indexed.find(([index]) => index === 0)?.[1].gamma;
    const saving = `Saving over gamma ${number(baseline)}`;
    const columns = ["Gamma", "Guaranteed", "Average", "Worst 5%", saving, "Fails in", "Result"];
    refill(rows, points.length ? [header(columns), el("tbody", {}, indexed.map(([k, p]) => row([pick(k, p), ...measures(p)])))] : []);
    fill(numbers, figures([
      ["Gammas done", !result && `${points.length} of ${facts.gammas ?? "?"}`],
      ["Recommended gamma", recommended && number(recommended.gamma)],
      [`Its average ${facts.noun}`, amount(recommended?.simulation.mean, "")],
      [saving, percent(recommended?.saving?.relative, "")],
      ["Short of the best average by", percent(result?.saa?.regret, "")],
    ]));
    fill(advice, result && adviceOn(points, recommended));
    drawCharts(points, recommended, facts.noun);
    if (shown) drawDetail(shown, facts);
  }

  const charts = el("div", { class: "pair" }, meanPlot.element, worstPlot.element);
  const list = el("section", { class: "scroll", "aria-label": "Gammas" }, rows);
  return {
    element: el("div", { class: "stack" }, numbers, advice, charts, list, hint(SCOPE), detail),
    point: (point) => arrived.set(point.index, point),
    draw,
    close: () => [meanPlot, worstPlot].forEach((plot) => plot.chart.destroy()),
  };
}

function measures(point) {
  const { simulation } = point;
  const { title, tone } = resultVerdict("solve", point);
  return [
    amount(point.objective),
    amount(simulation?.mean),
    amount(simulation?.cvar95),
    percent(point.saving?.relative),
    percent(simulation?.infeasible_share),
    el("span", { class: `badge ${tone}` }, title),
  ];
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
  return `The recommended gamma (◆) ${why} in the simulation.${doubt} Pick a gamma in the table to read its plan.`;
}
