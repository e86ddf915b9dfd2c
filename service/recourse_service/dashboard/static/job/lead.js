// The sentence that leads a result: what the plan's caution costs, what it buys, and how often it is not enough.
import { el, hint } from "../lib/dom.js";
import { simulatedOn } from "../lib/facts.js";
import { amount, count, number, percent, rounded } from "../lib/format.js";

const SAME = 1e-6;

const same = (a, b) => Math.abs(a - b) <= SAME * Math.max(1, Math.abs(a), Math.abs(b));

/** Nothing is made for a result without a proved plan. */
export function lead(task, result, facts) {
  if (result.objective == null) return null;
  const plain = (text) => el("p", { class: "lead" }, text);
  if (task === "saa") return plain(`This plan's average ${facts.noun} on the sample is ${amount(result.objective)}.`);
  if (!facts.nominal.size) return plain(`This plan's ${facts.noun} is ${number(result.objective)}. Nothing in the model is uncertain.`);
  const forecast = result.explanation?.forecast_plan;
  const clauses = [priceOf(task, result, facts), worstCase(result.objective, forecast, facts), outside(result.simulation, facts)];
  const sentence = clauses.filter(Boolean).join("; ");
  return el("div", {}, plain(`${sentence[0].toUpperCase()}${sentence.slice(1)}.`), hint(terms(result, facts)));
}

function priceOf(task, { explanation }, { maximise, noun }) {
  const [own, best] = [explanation?.nominal_objective, explanation?.forecast_plan?.nominal_objective];
  if (own == null) return null;
  const subject = task === "evaluate" ? "your plan" : "this plan";
  const verb = { cost: "costs", profit: "earns", value: "is worth" }[noun];
  if (best == null) return `${subject} ${verb} ${amount(own)} if the forecast holds`;
  if (same(own, best)) return `${subject} ${verb} no ${maximise ? "less" : "more"} than the forecast's plan if the forecast holds`;
  const step = Math.abs(own - best);
  return `${subject} ${verb} ${rounded(step, step)} ${own > best ? "more" : "less"} than the forecast's plan if the forecast holds`;
}

function worstCase(own, forecast, { noun }) {
  const [subject, theirs] = [`the worst-case ${noun}`, forecast?.worst_objective];
  if (forecast?.fails) return `${subject} is ${amount(own)}, where the forecast's plan can fail outright`;
  if (theirs == null) return `${subject} is ${amount(own)}`;
  if (same(own, theirs)) return `${subject} stays at ${amount(own)}`;
  const step = Math.abs(own - theirs);
  return `${subject} ${own < theirs ? "falls" : "rises"} from ${rounded(theirs, step)} to ${rounded(own, step)}`;
}

function outside(summary, { outcome }) {
  const share = summary?.exceeds_share;
  if (share == null) return null;
  return share ? `${percent(share, "", 2)} of ${outcome}s fall outside it` : `none of the ${count(summary.samples, outcome)} falls outside it`;
}

function terms({ explanation, simulation, gamma: own }, { gamma, outcome, maximise, distribution }) {
  const scope = (own ?? gamma) == null ? "the cases allowed for" : `the cases within gamma ${number(own ?? gamma)}`;
  return [
    explanation?.forecast_plan && "The forecast's plan is the best one if nothing is uncertain.",
    `The worst case is proved for ${scope}.`,
    simulation?.exceeds_share != null &&
      `Simulated ${outcome}s fall outside it when they ${maximise ? "earn less" : "cost more"} than that, or the plan fails. They come from ${simulatedOn(distribution)}.`,
  ].filter(Boolean).join(" ");
}
