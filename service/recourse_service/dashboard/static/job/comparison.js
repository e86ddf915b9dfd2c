// Two runs side by side: what went in, how they do, and their plans.
import { el, fill, hint } from "../lib/dom.js";
import { factsOf, simulatedOn } from "../lib/facts.js";
import { amount, number, percent, signed } from "../lib/format.js";
import { readWithKey } from "../lib/key.js";
import { sheetsOf } from "../lib/sheets.js";
import { table } from "../lib/table.js";
import { jobTitle } from "./job-view.js";
import { planOf, quantityFor } from "./plan-view.js";
import { jobVerdict, resultVerdict } from "./verdicts.js";

const CAVEAT = "The runs allow for different cases, so their worst cases answer different questions.";

/** Shows the two jobs in `root`, and returns the way to stop. */
export function showComparison(root, ids) {
  let stopped = false;
  const heading = el("h2", {}, "Two runs side by side");
  fill(root, heading, hint("Loading…"));
  Promise.all(ids.map(load))
    .then((runs) => parts(...runs), (error) => el("div", { class: "error", role: "alert" }, el("p", {}, error.message)))
    .then((content) => stopped || fill(root, heading, content));
  return () => (stopped = true);
}

/** A sweep stands for its recommended gamma, or else for its first. */
async function load(id) {
  const read = (route) => readWithKey(`/v1/jobs/${encodeURIComponent(id)}${route}`);
  const [job, request] = await Promise.all([read(""), read("/request")]);
  const points = job.result?.points;
  const point = points && (points.find(({ gamma }) => gamma === job.result.recommended_gamma) ?? points[0]);
  const [facts, solve] = [factsOf(request), point ?? job.result ?? {}];
  const verdict = point ? resultVerdict("solve", point) : jobVerdict(job);
  return { job, facts, verdict, solve, gamma: point?.gamma ?? facts.gamma };
}

function parts(a, b) {
  const card = (letter, { job, verdict }) =>
    el("p", { class: `verdict ${verdict.tone}` }, el("a", { href: `#${job.id}` }, `${letter}: ${jobTitle(job)}`), el("strong", {}, verdict.title));
  const changes = differences(a, b);
  const sameSet = (run) => JSON.stringify([{ ...run.facts.problem.uncertainty, gamma: run.gamma }, [...run.facts.nominal]]);
  const caveat = sameSet(a) !== sameSet(b) || changes.some(([name]) => /: (range ±|down|up)$/.test(name));
  return [
    el("div", { class: "pair" }, card("A", a), card("B", b)),
    table("What differs", "", ["Input", "A", "B"], changes) ?? hint("The two runs have the same problem and gamma."),
    table("How they do", caveat && CAVEAT, ["Measure", "A", "B", "B − A"], measures(a, b)),
    table("Plans", "", [a.facts.problem.items ? "Order" : "Decision", "A", "B", "B − A"], plans(a, b)),
  ];
}

/** `[label, a, b]` for each key of either map, in the first one's order. */
const paired = (a, b) => [...new Set([...a.keys(), ...b.keys()])].map((key) => [key, a.get(key), b.get(key)]);
const change = (x, y, format) => (x == null || y == null ? "–" : signed(y - x, format));

function differences(a, b) {
  const text = (value) => (typeof value === "number" ? number(value) : value ?? "–");
  const rows = paired(inputs(a), inputs(b)).filter(([, x, y]) => x !== y).map(([name, x, y]) => [name, text(x), text(y)]);
  const rest = ({ facts: { problem } }) => JSON.stringify({ ...problem, uncertainty: { ...problem.uncertainty, gamma: 0 } });
  const untold = rows.every(([name]) => ["Gamma", "Simulated on"].includes(name)) && rest(a) !== rest(b);
  return untold ? [...rows, ["Other parts of the model", "see its JSON", "see its JSON"]] : rows;
}

function inputs({ gamma, facts: { problem, distribution } }) {
  const cells = sheetsOf(problem).flatMap(({ rows, names, columns }) =>
    rows.flatMap((row, k) => columns.map(({ label, get }) => [`${names[k]}: ${label.toLowerCase()}`, get(row) ?? undefined])));
  const days = distribution && simulatedOn(distribution);
  return new Map([["Gamma", gamma ?? undefined], ["Purchasing budget", problem.budget ?? undefined], ["Simulated on", days], ...cells]);
}

/** The labels name the cost or the profit, so the one is never subtracted from the other. */
function measures(a, b) {
  const of = ({ job, solve: { objective, explanation, simulation }, facts: { noun, outcome } }) => new Map([
    [`Worst-case ${noun}`, job.task === "saa" ? null : objective],
    [`If the forecast holds: ${noun}`, explanation?.nominal_objective],
    [`Average ${noun}`, simulation?.mean],
    [`Average ${noun} on the worst 5% of ${outcome}s`, simulation?.cvar95],
  ]);
  const shares = ({ solve: { simulation }, facts: { outcome } }) =>
    new Map([[`Share of ${outcome}s outside the worst case`, simulation?.exceeds_share], ["The plan fails in", simulation?.infeasible_share || null]]);
  const rows = (values, format) => paired(values(a), values(b))
    .filter(([, x, y]) => x != null || y != null)
    .map(([label, x, y]) => [label, format(x), format(y), change(x, y, format)]);
  return [...rows(of, amount), ...rows(shares, percent)];
}

function plans(a, b) {
  const format = quantityFor(a.facts);
  return paired(planOf(a.solve.first_stage, a.facts), planOf(b.solve.first_stage, b.facts))
    .map(([name, x, y]) => [(x == null ? b : a).facts.label(name), format(x), format(y), change(x, y, format)]);
}
