// The request that the form's fields make of the JSON, and what the fields show of it.
import { refusal } from "./api.js";
import { byId } from "./dom.js";

const STEPS = [0, 0.5, 1, 1.5, 2, 3, 4, 6, 10, 20, 40];
const RUN_LABELS = { evaluate: "Check plan", saa: "Best average", conditioning: "Measure" };

export const hasGamma = (request) => ["budget", "polyhedron"].includes(request?.problem?.uncertainty?.type);

/** The task of the main button: the request's own, unless that is a sweep, which has its own button. */
export const mainTask = (request) => (Object.hasOwn(RUN_LABELS, request.task) ? request.task : "solve");

/** A field follows the JSON when that changes. With `keepTyped`, what the user typed in it stays. */
export function fillFields(request, keepTyped) {
  const { problem, options } = request;
  const uncertain = problem?.parameters ?? problem?.items ?? problem?.products ?? problem?.nominal;
  const gammas = Array.isArray(request.gammas) ? request.gammas : gammasUpTo(uncertain?.length ?? 1);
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
  byId("gamma").placeholder = hasGamma(request) ? "" : "This problem has none";
  byId("solve").textContent = RUN_LABELS[mainTask(request)] ?? "Solve";
}

function gammasUpTo(count) {
  return count <= 1 ? [0, 0.25, 0.5, 0.75, 1] : [...STEPS.filter((gamma) => gamma < count), count];
}

/** The request as another task, without the fields that only its own task takes. */
export function asTask(request, task) {
  if (task === request.task) return request;
  const { name, problem, options, simulation } = request;
  if (task !== "sweep") return { task, name, problem, options };
  // A general model need have no response outside its box; the two shorthands have one for any demand.
  const demands = ["newsvendor", "production"].includes(problem.kind);
  const distribution = demands ? { type: "normal", minimum: 0 } : { type: "uniform" };
  return { task, name, problem, options, simulation: simulation ?? { distribution } };
}

export function withGamma(request, gamma) {
  const { problem } = request;
  return { ...request, problem: { ...problem, uncertainty: { ...problem.uncertainty, gamma } } };
}

export function buildRequest(given, task) {
  let request = { ...asTask(given, task), name: byId("name").value.trim() || undefined };
  request.options = {
    ...given.options,
    algorithm: byId("algorithm").value || undefined,
    time_limit: numberIn("time-limit", "/options/time_limit"),
  };
  if (task === "sweep") request.gammas = gammasIn(byId("gammas").value);
  if (hasGamma(given)) {
    const gamma = task === "sweep" ? request.gammas[0] : numberIn("gamma", "/gamma");
    if (gamma === undefined && given.problem.uncertainty.type === "budget") {
      throw refusal("/gamma", "Give a gamma, such as 1.");
    }
    request = withGamma(request, gamma);
  }
  return request;
}

/** The number in a field, or undefined if it is empty. */
export function numberIn(id, pointer) {
  const text = byId(id).value.trim();
  if (/^[1-9]\d{0,2},\d{3}$/.test(text)) {
    throw refusal(pointer, `“${text}” can be read in two ways. Write ${text.replace(",", "")} or ${text.replace(",", ".")}.`);
  }
  return text ? parse(text.replace(",", "."), text, pointer) : undefined;
}

function gammasIn(text) {
  const parts = text.split(/[\s,;]+/).filter(Boolean);
  if (!parts.length) throw refusal("/gammas", "Give some gammas, such as 0, 1, 2.");
  if (/\d,\d/.test(text) && /[\s;]/.test(text.trim())) {
    throw refusal("/gammas", "Write decimals with a point, and a space after each comma: 0, 0.5, 1.");
  }
  return parts.map((part) => parse(part, part, "/gammas"));
}

function parse(text, typed, pointer) {
  const value = Number(text);
  if (!Number.isFinite(value) || value < 0) throw refusal(pointer, `“${typed}” is not a number of 0 or more.`);
  return value;
}
