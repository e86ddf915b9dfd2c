// A name that tells a run from the others: the problem's name, what was changed, and the gamma.
import { number } from "../lib/format.js";

const JOINT = " · ";
const OF_ONE_RUN = /^(gammas? [\d.,]+( to [\d.,]+)?|my own plan)$/;
const MOST_CHANGES = 3;

/** `changes` are added to those that the request's name lists already. The latest few are kept. */
export function runName(request, changes = []) {
  const [stem, ...earlier] = (request.name || "Problem").split(JOINT);
  const listed = [...new Set([...earlier.filter((part) => !OF_ONE_RUN.test(part)), ...changes])];
  const kept = listed.length > MOST_CHANGES ? ["…", ...listed.slice(-MOST_CHANGES)] : listed;
  return [stem, ...kept, request.task === "evaluate" && "my own plan", gammaPart(request)].filter(Boolean).join(JOINT);
}

function gammaPart({ task, gammas, problem }) {
  if (task === "sweep") return `gammas ${number(Math.min(...gammas))} to ${number(Math.max(...gammas))}`;
  return task !== "saa" && problem.uncertainty?.gamma != null && `gamma ${number(problem.uncertainty.gamma)}`;
}
