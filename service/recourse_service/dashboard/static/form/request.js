// The request that the form's fields make of the JSON, and what the fields show of it.
import { refusal } from "../lib/api.js";
import { byId } from "../lib/dom.js";
import { isMultistage, isTable } from "../lib/facts.js";
import { editsMade } from "./edits.js";
import { gammasIn, numberIn } from "./numbers.js";
import { ownPlan } from "./own-plan.js";
import { runName } from "./run-name.js";
import { simulated } from "./simulation.js";

const STEPS = [0, 0.5, 1, 1.5, 2, 3, 4, 6, 10, 20, 40];
const QUICK_SAMPLES = 500;
const RUN_LABELS = { saa: "Best average", conditioning: "Measure" };

const hasGamma = (request) => ["budget", "polyhedron"].includes(request?.problem?.uncertainty?.type);

/** The task of the main button: the request's own, unless that has a button of its own. */
export const mainTask = (request) => (Object.hasOwn(RUN_LABELS, request.task) ? request.task : "solve");

/** A field follows the JSON when that changes. With `keepTyped`, what the user typed in it stays. */
export function fillFields(request, keepTyped) {
  const { problem, options } = request;
  const gammas = Array.isArray(request.gammas) ? request.gammas : gammasFor(problem);
  const values = {
    gamma: hasGamma(request) ? problem.uncertainty.gamma : "",
    gammas: hasGamma(request) ? gammas.join(", ") : "",
    name: request.name,
    "time-limit": options?.time_limit,
    algorithm: options?.algorithm === "auto" ? "" : options?.algorithm,
  };
  for (const [id, value] of Object.entries(values)) {
    const [field, text] = [byId(id), String(value ?? "")];
    const before = field.dataset.given ?? "";
    const typed = field.value !== before;
    if (!typed || (text !== before && !keepTyped)) field.value = text;
    field.dataset.given = text;
  }
  for (const id of ["gamma", "gammas", "sweep"]) byId(id).disabled = !hasGamma(request);
  byId("own").disabled = problem?.kind === "conic";
  byId("gamma").placeholder = hasGamma(request) ? "" : "This problem has none";
  byId("solve").textContent = RUN_LABELS[mainTask(request)] ?? "Solve";
}

/** It does not count as typed, so the next problem brings its own gamma. */
export function showGamma(gamma) {
  if (!byId("gamma").disabled) byId("gamma").value = byId("gamma").dataset.given = gamma ?? "";
}

/** Drops what was typed in these fields, so that they follow the JSON again. */
export function releaseFields(selector) {
  for (const field of document.querySelectorAll(selector)) field.value = field.dataset.given ?? "";
}

function gammasFor(problem) {
  const periods = (problem?.kind === "inventory" && problem.items?.[0]?.nominal?.length) || 1;
  const count = periods * ((problem?.parameters ?? problem?.items ?? problem?.products ?? problem?.nominal)?.length ?? 1);
  return count <= 1 ? [0, 0.25, 0.5, 0.75, 1] : [...STEPS.filter((gamma) => gamma < count), count];
}

/** The request as another task, without the fields that only its own task takes. */
export function asTask(request, task) {
  if (task === request.task) return request;
  const { name, problem, options, simulation } = request;
  return { task, name, problem, options, simulation };
}

export function withGamma(request, gamma) {
  const { problem } = request;
  return { ...request, problem: { ...problem, uncertainty: { ...problem.uncertainty, gamma } } };
}

export function buildRequest(given, task) {
  let request = { ...asTask(given, task), name: byId("name").value.trim() };
  request.options = {
    ...given.options,
    algorithm: byId("algorithm").value || undefined,
    time_limit: numberIn("time-limit", "/options/time_limit"),
  };
  const explain = byId("explain").checked && !isMultistage(given.problem);
  if (["solve", "sweep", "evaluate"].includes(task)) request.options.explain = explain;
  if (["solve", "sweep"].includes(task) && explain) request.options.tie_break ??= "nominal";
  else delete request.options.tie_break;
  if (task === "sweep") request.gammas = gammasIn(byId("gammas").value);
  if (task === "evaluate") request.plan = Object.fromEntries(ownPlan(given.problem));
  if (hasGamma(given)) {
    const gamma = task === "sweep" ? request.gammas[0] : numberIn("gamma", "/gamma");
    if (gamma === undefined && given.problem.uncertainty.type === "budget") {
      throw refusal("/gamma", "Give a gamma, such as 1.");
    }
    request = withGamma(request, gamma);
  }
  if (task !== "conditioning") request = simulated(request);
  // Each sample of a general model may take an LP, and the plan should not wait long for them.
  if (task === "solve" && request.simulation && !isTable(request.problem)) request.simulation = { samples: QUICK_SAMPLES, ...request.simulation };
  return { ...request, name: runName(request, editsMade()) };
}
