// The proved bounds of a job, as figures and as a chart over the iterations.
import { COLOURS, lineChart, series } from "../lib/chart.js";
import { el, figures, fill } from "../lib/dom.js";
import { number, percent, seconds } from "../lib/format.js";

const MOST_POINTS = 1000;
const FEW_POINTS = 30;

export function boundsView() {
  const records = [];
  const upper = series("Upper bound U", COLOURS.orange, { fill: { target: "+1", above: "#1560a814" } });
  const lower = series("Lower bound L", COLOURS.blue, { pointStyle: "rect" });
  const plot = lineChart("The lower and upper bound at each iteration", "Iteration", [upper, lower]);
  plot.chart.options.scales.x.ticks.precision = 0;
  const title = el("h3", {}, "Proof");
  const numbers = el("dl", { class: "figures" });
  const zoom = el("input", { type: "checkbox", change: drawChart });
  const zoomLabel = el("label", { class: "hint row", hidden: "" }, zoom, "Zoom in on the second half");

  function drawChart() {
    const shown = zoom.checked ? records.slice(records.length >> 1) : records;
    // Bounds only tighten, so leaving points out hides no spike.
    const step = Math.ceil(shown.length / MOST_POINTS);
    const kept = shown.filter((_, k) => k % step === 0 || k === shown.length - 1);
    for (const [line, field] of [[upper, "upper_bound"], [lower, "lower_bound"]]) {
      line.data = kept.filter((r) => r[field] != null).map((r) => ({ x: r.iteration, y: r[field] }));
      line.pointRadius = kept.length > FEW_POINTS ? 0 : 3;
    }
    plot.chart.update();
  }

  /** The result, once there is one, overrules the iterations: it may have withdrawn their bounds. */
  function draw(job) {
    const latest = job.result ?? records.at(-1);
    const bounded = latest?.lower_bound != null || latest?.upper_bound != null;
    // Bounds that have met would only repeat the result.
    const open = bounded && job.result?.status !== "optimal";
    title.hidden = !job.result || !bounded;
    fill(numbers, latest && figures([
      ["Lower bound L", open && number(latest.lower_bound, "unknown")],
      ["Upper bound U", open && number(latest.upper_bound, "unknown")],
      ["Gap", percent(latest.gap, "")],
      ["Iterations", number(records.at(-1)?.iteration, "")],
      ["Time", seconds(latest.seconds)],
    ]));
    // A problem that is solved in a step or two has no curve.
    plot.element.hidden = !bounded || (Boolean(job.result) && records.length < 3);
    zoomLabel.hidden = plot.element.hidden || records.length <= FEW_POINTS;
    drawChart();
  }

  return {
    element: el("div", { class: "stack" }, title, numbers, plot.element, zoomLabel),
    iteration(record) {
      // A new connection replays the stream from its start. The steps after the solve move no bound.
      if (!record.step && (!records.length || record.iteration > records.at(-1).iteration)) records.push(record);
    },
    draw,
    close: () => plot.chart.destroy(),
  };
}
