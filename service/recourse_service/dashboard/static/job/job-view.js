// One job, live and then with its result. The dashboard and the embedded page both show it.
import { call, save } from "../lib/api.js";
import { boundsView } from "./bounds-view.js";
import { conditioningView } from "./conditioning-view.js";
import { button, el, fill, hint, items, refill } from "../lib/dom.js";
import { factsOf, hasRanges, soldItems } from "../lib/facts.js";
import { follow } from "./follow.js";
import { number } from "../lib/format.js";
import { lead } from "./lead.js";
import { planView } from "./plan-view.js";
import { closePolicy } from "./policy-view.js";
import { sweepView } from "./sweep-view.js";
import { TASKS, jobVerdict } from "./verdicts.js";

const REDRAW_MS = 150;

export const jobTitle = (job) => job.name || `Job ${job.id.slice(0, 8)}`;
export const fileName = (job, extension, gamma) =>
  `${jobTitle(job).replace(/[^\p{L}\p{N}.]+/gu, "-").slice(0, 80)}-${job.id.slice(0, 8)}${gamma == null ? "" : `-gamma-${gamma}`}.${extension}`;
export const isActive = (job) => job.status === "queued" || job.status === "running";

/**
 * Shows the job in `root`, and returns the way to stop. `access` is as for `follow`. `owner` has what
 * only a key's holder may do; see the dashboard.
 */
export function showJob(root, id, access, owner) {
  let job, request, facts, view, timer, drawnState;
  const heading = el("div", {}, hint("Loading…"));
  const actions = el("div", { class: "row wrap" });
  const more = el("div", { class: "row wrap more" });
  const trouble = el("div", { class: "error", role: "alert" });
  const verdict = el("div", { role: "status" });
  const warnings = el("ul", { class: "notes", "aria-label": "Warnings" });
  const [sentence, outcome, body, sharing] = Array.from({ length: 4 }, () => el("div"));
  const top = el("div", {}, el("div", { class: "row spread wrap" }, heading, actions), trouble);
  fill(root, top, sentence, verdict, warnings, outcome, body, more, sharing);

  const report = (message) => fill(trouble, message && el("p", {}, message));
  const attempt = (work) => work().then(() => report(""), (error) => report(error.message));
  const action = (label, work, style = "") => button(label, () => attempt(work), { "data-key": label, class: style });

  /** With `chosen`, the file holds only the gamma that is picked in a sweep. */
  async function download(link, extension, chosen) {
    const [query, gamma] = [new URLSearchParams(await access()), chosen ? view.gamma?.() : undefined];
    if (gamma !== undefined) query.set("gamma", gamma);
    await save(await call(`${link}?${query}`), fileName(job, extension, gamma));
  }

  function start(first, accepted) {
    [job, request, facts] = [first, accepted, factsOf(accepted)];
    const sweeper = owner && {
      solveAt: (gamma) => attempt(() => owner.solveAt(request, gamma)),
      takeGamma: (gamma, clicked) => owner.takeGamma(job, gamma, clicked),
    };
    view = job.task === "sweep" ? sweepView(sweeper) : job.task === "conditioning" ? conditioningView() : boundsView();
    fill(body, view.element);
    draw();
  }

  function event(name, data) {
    if (name === "iteration" || name === "point") view[name]?.(data);
    if (name === "iteration") job.progress = data;
    // The result comes with `done`, and a replay must not take an ended job back to its start.
    else if (name !== "point" && isActive(job) && (name === "done" || isActive(data))) job = { ...job, ...data };
    if (name === "done") draw();
    else timer ??= setTimeout(draw, REDRAW_MS);
  }

  function draw() {
    clearTimeout(timer);
    timer = null;
    view.draw(job, facts);
    const state = `${job.status} ${job.attempts} ${isActive(job) && job.progress?.step}`;
    if (state !== drawnState) drawState();
    drawnState = state;
  }

  function drawState() {
    const { result, links } = job;
    const gamma = facts.gamma != null && `gamma ${number(facts.gamma)}`;
    const about = [TASKS[job.task], !job.name?.endsWith(gamma) && gamma, result?.algorithm && `method ${result.algorithm}`, job.name && `job ${id.slice(0, 8)}`];
    fill(heading, el("h2", {}, jobTitle(job)), hint(about.filter(Boolean).join(" · ")));
    const { title, text, tone } = jobVerdict(job);
    fill(verdict, el("p", { class: `verdict ${tone}` }, el("strong", {}, title), text));
    const planned = (result?.points ?? [result]).some((part) => part?.first_stage);
    const shown = () => result?.points?.find((point) => point.gamma === view.gamma()) ?? result;
    const fractional = job.task === "solve" && soldItems(request.problem)?.some(({ name, pack }) => !pack && result?.first_stage?.[`order[${name}]`] % 1);
    const simulation = request.simulation ?? (hasRanges(request.problem) && { distribution: { type: "uniform" } });
    const unsimulated = job.task === "solve" && planned && !result.simulation && simulation;
    refill(actions, [
      owner && isActive(job) && action("Cancel", () => owner.cancel(job)),
      result && action("Download workbook", () => download(links.workbook, "xlsx", true)),
      planned && action("Download plan", () => download(links.plan_table, "csv", true)),
      owner && !isActive(job) && action("Edit and rerun", () => owner.reopen(job, request, view.gamma?.())),
      owner && fractional && action("Solve in whole units", () => owner.solveWhole(request)),
      owner && unsimulated && action("Simulate this plan", () => owner.simulate({ ...request, simulation }, result.first_stage)),
      owner && planned && action("Test my own plan", () => owner.reopen(job, request, view.gamma?.(), shown().first_stage ?? {})),
    ], root);
    refill(more, [
      owner && !isActive(job) && action("Run again", () => owner.submit(request), "link"),
      result && action("Result JSON", () => download(links.self, "result.json"), "link"),
      owner && action("Request JSON", () => download(links.request, "request.json"), "link"),
      owner && action("Embed", async () => fill(sharing, await owner.share(job)).querySelector("textarea").focus(), "link"),
    ], root);
    fill(warnings, result && items(result.warnings));
    fill(sentence, result && lead(job.task, result, facts));
    fill(outcome, result && planView(job.task, result, facts));
    owner?.changed();
  }

  const stop = follow(id, access, {
    start,
    event,
    trouble(message) {
      if (!job) fill(heading, el("h2", {}, "This job cannot be shown"));
      report(message);
    },
  });
  return () => {
    stop();
    clearTimeout(timer);
    view?.close?.();
    closePolicy();
  };
}
