// How outcomes are simulated. A range is simulated inside itself, and a history by its own rows.
import { byId, el, fill } from "../lib/dom.js";
import { hasRanges, isTable, simulatedOn } from "../lib/facts.js";

/** A standard deviation is no limit, so the plan is made for a range of this many. */
export const DEVIATIONS_IN_RANGE = 2;
export const BELL = { type: "normal", scale: 1 / DEVIATIONS_IN_RANGE, minimum: 0 };
const HINTS = {
  range: "Each value is equally likely anywhere between its forecast minus and plus its range.",
  deviation: `The plan allows for ${DEVIATIONS_IN_RANGE} standard deviations either way. Demand follows a bell curve, which can go further.`,
};

const choice = byId("spread");

export const spreadIsDeviation = () => choice.value === "deviation";

export function setUpSimulation(onChange) {
  choice.addEventListener("change", () => {
    fill(byId("spread-hint"), HINTS[choice.value]);
    onChange();
  });
}

/** Offers what suits the request. The planner's choice stays for as long as the offer is the same. */
export function offerSimulations({ problem, simulation }) {
  const given = simulation && (simulation.distribution ?? { type: "normal" });
  const offers = Object.entries({
    given: given && !(given.type === "uniform" && hasRanges(problem)) && simulatedOn(given),
    range: hasRanges(problem) && "anywhere within the ranges",
    deviation: hasRanges(problem) && isTable(problem) && (given?.type ?? "uniform") === "uniform" && "a bell curve: my ± is a std. dev.",
  }).filter(([, label]) => label);
  if (choice.dataset.offers === JSON.stringify(offers)) return;
  choice.dataset.offers = JSON.stringify(offers);
  fill(choice, offers.map(([value, label]) => el("option", { value }, label[0].toUpperCase() + label.slice(1))));
  fill(byId("spread-hint"), HINTS[choice.value]);
  byId("spread-box").hidden = !offers.length;
}

export function forgetSimulation() {
  delete choice.dataset.offers;
}

/** The request with the chosen simulation. Its deviations are ranges, whatever the table's were. */
export function simulated(request) {
  if (["given", ""].includes(choice.value)) return request;
  const [ranged, distribution] = spreadIsDeviation() ? [withRanges(request), BELL] : [request, { type: "uniform" }];
  return { ...ranged, simulation: { ...request.simulation, distribution } };
}

/** The request of a table whose deviations are standard deviations, with ranges in their place. */
export function withRanges(request) {
  const widened = (spread) => (Array.isArray(spread) ? spread.map(widened) : spread && DEVIATIONS_IN_RANGE * spread);
  const list = request.problem.items ? "items" : "products";
  const rows = request.problem[list].map((row) => ({ ...row, deviation: widened(row.deviation) }));
  return { ...request, problem: { ...request.problem, [list]: rows } };
}
