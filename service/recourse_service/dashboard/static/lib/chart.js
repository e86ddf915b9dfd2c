// A line chart. Chart.js draws labels and tooltips on a canvas, where text cannot become markup.
import { el } from "./dom.js";
import { number } from "./format.js";

export const COLOURS = { blue: "#1560a8", orange: "#c2570c", green: "#17663a" };

Chart.defaults.font.family = "system-ui, sans-serif";
Chart.defaults.color = "#566574";
Chart.defaults.borderColor = "#e8ecf0";

export function series(label, colour, style = {}) {
  return { label, data: [], borderColor: colour, backgroundColor: colour, borderWidth: 2, ...style };
}

/** `{element, chart}`. The data are `{x, y}`, in order of x. */
export function lineChart(description, xTitle, datasets) {
  const canvas = el("canvas", { role: "img", "aria-label": description });
  const element = el("div", { class: "chart" }, canvas);
  const chart = new Chart(canvas, {
    type: "line",
    data: { datasets },
    options: {
      animation: false,
      parsing: false,
      maintainAspectRatio: false,
      locale: "en-US",
      interaction: { mode: "nearest", axis: "x", intersect: false },
      scales: {
        x: { type: "linear", bounds: "data", title: { display: true, text: xTitle }, ticks: { maxRotation: 0, maxTicksLimit: 9 } },
        y: { ticks: { maxTicksLimit: 7 } },
      },
      plugins: {
        legend: { align: "end", labels: { usePointStyle: true, boxHeight: 7 } },
        tooltip: {
          callbacks: {
            title: ([point]) => point && `${xTitle} ${number(point.raw.x)}`,
            label: (point) => `${point.dataset.label}: ${number(point.raw.y)}`,
          },
        },
      },
    },
  });
  return { element, chart };
}
