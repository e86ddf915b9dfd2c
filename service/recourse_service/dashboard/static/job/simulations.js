// A solve takes no simulation, so its plan is simulated by a second job: an `evaluate` that is named after the
// solve's id. That job also keeps the history, for when the solve is reopened.
import { callWithKey, readWithKey } from "../lib/key.js";

const MARK = "Simulation of job";
const SEARCHED_PAGES = 5;

/** For each solve, the promise of its simulation's job. */
const started = new Map();

const nameFor = (solve) => `${MARK} ${solve.id}`;
export const isSimulation = (job) => job.task === "evaluate" && Boolean(job.name?.startsWith(MARK));

async function ended(job) {
  let latest = await readWithKey(job.links.self);
  while (!latest.finished_at) latest = await readWithKey(`${job.links.self}?wait=30`);
  return latest;
}

/** Simulates the plan of a solve once it has ended. Unless `always`, only a plan that was solved to the end. */
export function simulate(solve, { problem, options, simulation }, always) {
  const work = async () => {
    const { result } = await ended(solve);
    if (!result?.first_stage || (result.status !== "optimal" && !always)) return null;
    const limit = { time_limit: options?.time_limit };
    const request = { task: "evaluate", name: nameFor(solve), problem, plan: result.first_stage, simulation, options: limit };
    return (await callWithKey("/v1/jobs", { method: "POST", body: JSON.stringify(request) })).json();
  };
  const promise = work();
  // After a failure the plan counts as not simulated, and the page offers to try again.
  promise.catch(() => started.delete(solve.id));
  started.set(solve.id, promise);
}

/** The list is newest first, and a simulation is newer than its solve. */
async function search(solve) {
  let path = "/v1/jobs?limit=200";
  for (let page = 0; path && page < SEARCHED_PAGES; page++) {
    const { jobs, next } = await readWithKey(path);
    const found = jobs.find((job) => job.id === solve.id || job.name === nameFor(solve));
    if (found) return found.id === solve.id ? null : found;
    path = next;
  }
  return null;
}

/** `{simulation, summary}` for an ended solve: what was asked for, and the way to await its figures. Or null. */
export async function simulationOf(solve) {
  const job = solve.task === "solve" && (await (started.get(solve.id) ?? search(solve)));
  if (!job) return null;
  const { simulation } = await readWithKey(job.links.request);
  return { simulation, summary: async () => (await ended(job)).result?.simulation };
}
