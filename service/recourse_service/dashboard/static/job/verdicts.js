// A job's state in a planner's words. Only a solve with the status `optimal` is called optimal.
import { number, percent, seconds } from "../lib/format.js";

export const TASKS = {
  solve: "Solve",
  sweep: "Comparison of gammas",
  evaluate: "Test of a plan",
  saa: "Best average",
  conditioning: "Distance to infeasibility",
};

const UNFINISHED = {
  time_limit: ["Time limit reached", "Raise the time limit to go further."],
  iteration_limit: ["Iteration limit reached", "Raise the iteration limit to go further."],
  cancelled: ["Cancelled", ""],
  gap_remains: ["Gap remains", "This method can go no further."],
  numerical_trouble: ["Numerical trouble", "Choose units that bring the numbers closer in size."],
};

const FINISHED = {
  solve: {
    optimal: ["Optimal plan", "It holds in every case allowed for, and no plan has a better worst case"],
    infeasible: ["No feasible plan", "No plan holds in every case. Relax a constraint or allow for less uncertainty."],
    unbounded: ["Unbounded", "The objective improves without limit. A bound or a constraint is probably missing."],
  },
  evaluate: {
    optimal: ["Plan checked", "The given plan holds, and its worst case is proved. A better plan may exist."],
    infeasible: ["Plan fails", "The given plan breaks a constraint in at least one case allowed for."],
    unbounded: ["Unbounded", "With this plan, the later decisions improve the objective without limit."],
  },
  saa: {
    optimal: ["Best on the sample", "No plan has a better average on this sample. Other outcomes are not covered."],
    infeasible: ["No feasible plan", "No plan holds at every outcome in the sample."],
    unbounded: ["Unbounded", "The average improves without limit. A bound or a constraint is probably missing."],
  },
  sweep: {
    optimal: ["Gammas compared", "Each gamma was solved to the end."],
    infeasible: ["No feasible plan", "None of these gammas has a plan. Pick one to see its conflict."],
    unbounded: ["Unbounded", "The objective improves without limit at some gammas, and none has a best plan."],
  },
  conditioning: {
    optimal: ["Distances proved", "The two ends of every distance meet."],
  },
};

/** `{title, text, tone}` for a job, also one from a list, which has only a summary. */
export function jobVerdict(job) {
  const result = job.result ?? job.summary;
  if (job.status === "failed") return { title: "Failed", text: job.error, tone: "bad" };
  if (result) return resultVerdict(job.task, result);
  if (job.status === "cancelled") return { title: "Cancelled", text: "It stopped without a result.", tone: "warn" };
  if (job.status === "queued") return { title: "Waiting", text: "It starts when a worker is free.", tone: "busy" };
  const again = job.attempts > 1 ? `This is attempt ${job.attempts}, since a worker stopped. ` : "";
  return { title: "Running", text: again + stepText(job.progress ?? {}), tone: "busy" };
}

function stepText({ step, step_limit: limit }) {
  if (step === "saa") {
    const most = limit == null ? "" : `, for at most ${seconds(limit)}`;
    return `The gammas are done. The last step measures how close they come to the best possible average${most}. Cancelling keeps their plans.`;
  }
  const doing = { tie_break: "Choosing among equally safe plans", simulation: "Simulating the plan", explanation: "Working out what the caution costs and buys" }[step];
  return doing ? `The solving is done. ${doing}. Cancelling keeps the plan.` : "Progress appears here as it is proved.";
}

export function resultVerdict(task, result) {
  const finished = FINISHED[task][result.status];
  if (!finished) {
    const [title, advice] = UNFINISHED[result.status] ?? [result.status, ""];
    const tone = result.status === "numerical_trouble" ? "bad" : "warn";
    return { title, text: `${whatStands(task, result)} ${advice}`, tone };
  }
  const [title, text] = finished;
  if (result.status !== "optimal") return { title, text, tone: "bad" };
  if (task === "solve") {
    return { title, text: text + (result.gap > 1e-6 ? ` by more than ${percent(result.gap)}.` : "."), tone: "good" };
  }
  if (result.robust_feasible === false) return { title, text: "The problem has no robust solution.", tone: "warn" };
  return { title, text, tone: "good" };
}

function whatStands(task, result) {
  if (task === "sweep") return "Not everything was proved. The table says how far each gamma got.";
  if (task === "conditioning") return "Each distance is proved to lie between its two ends.";
  if (task === "evaluate") {
    return result.objective == null
      ? "The given plan is not proved to hold."
      : "The given plan holds, and its worst case lies between the bounds.";
  }
  if (!result.first_stage) {
    const reason = result.warnings?.length ? " The notes below say why." : "";
    return `No plan was proved to hold.${reason}${result.candidate ? " The candidate below carries no guarantee." : ""}`;
  }
  const where = task === "saa" ? "on the sample" : "in every case allowed for";
  const room = result.gap == null ? "" : `, by at most ${number(result.upper_bound - result.lower_bound)}`;
  return `The plan below holds ${where}, but a better one may exist${room}.`;
}
