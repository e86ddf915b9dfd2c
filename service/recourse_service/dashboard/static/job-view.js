// One job, live and then with its result. The dashboard and the embedded page both show it.
import { call, save } from "./api.js";
import { boundsView } from "./bounds-view.js";
import { conditioningView } from "./conditioning-view.js";
import { button, el, fill, hint, items, refill } from "./dom.js";
import { factsOf } from "./facts.js";
import { follow } from "./follow.js";
import { number } from "./format.js";
import { planView } from "./plan-view.js";
import { sweepView } from "./sweep-view.js";
import { TASKS, jobVerdict } from "./verdicts.js";

const REDRAW_MS = 150;

export const jobTitle = (job) => job.name || `Job ${job.id.slice(0, 8)}`;
export const isActive = (job) => job.status === "queued" || job.status === "running";

/**
 * Shows the job in `root`, and returns the way to stop. `access` is as for `follow`. `owner` has what
 * only a key's holder may do: `cancel(job)`, `share(job)` and `solveAt(request, gamma)`. Its `changed()`
 * is called at each new status.
 */
export function showJob(root, id, access, owner) {
  let job, facts, view, timer, drawnState;
  const heading = el("div", {}, hint("Loading…"));
  const actions = el("div", { class: "row wrap" });
  const trouble = el("div", { class: "error", role: "alert" });
  const verdict = el("div", { role: "status" });
  const warnings = el("ul", { class: "notes", "aria-label": "Warnings" });
  const [sharing, body, outcome] = [el("div"), el("div"), el("div")];
  const top = el("div", {}, el("div", { class: "row spread wrap" }, heading, actions), trouble);
  fill(root, top, sharing, verdict, warnings, body, outcome);

  const report = (message) => fill(trouble, message && el("p", {}, message));
  const attempt = (work) => work().then(() => report(""), (error) => report(error.message));
  const action = (label, work) => button(label, () => attempt(work), { "data-key": label });
  const download = (label, link, stem, extension) =>
    action(label, async () => save(await call(link + (await access())), `${stem}-${id.slice(0, 8)}.${extension}`));

  function start(first, request) {
    [job, facts] = [first, factsOf(request)];
    const solveAt = owner && ((gamma) => attempt(() => owner.solveAt(request, gamma)));
    view = job.task === "sweep" ? sweepView(solveAt) : job.task === "conditioning" ? conditioningView() : boundsView();
    fill(body, view.element);
    draw();
  }

  function event(name, data) {
    if (name === "iteration" || name === "point") view[name]?.(data);
    // The result comes with `done`, and a replay must not take an ended job back to its start.
    else if (isActive(job) && (name === "done" || isActive(data))) job = { ...job, ...data };
    if (name === "done") draw();
    else timer ??= setTimeout(draw, REDRAW_MS);
  }

  function draw() {
    clearTimeout(timer);
    timer = null;
    view.draw(job, facts);
    const state = `${job.status} ${job.attempts}`;
    if (state !== drawnState) drawState();
    drawnState = state;
  }

  function drawState() {
    const { result, links } = job;
    const about = [TASKS[job.task], facts.gamma != null && `gamma ${number(facts.gamma)}`, result?.algorithm && `method ${result.algorithm}`];
    fill(heading, el("h2", {}, jobTitle(job)), hint(about.filter(Boolean).join(" · ")));
    const { title, text, tone } = jobVerdict(job);
    fill(verdict, el("p", { class: `verdict ${tone}` }, el("strong", {}, title), text));
    const planned = (result?.points ?? [result]).some((part) => part?.first_stage);
    refill(actions, [
      owner && isActive(job) && action("Cancel", () => owner.cancel(job)),
      planned && download("Download plan", links.plan, "plan", "csv"),
      result && download("Result JSON", links.self, "result", "json"),
      owner && download("Request JSON", links.request, "request", "json"),
      owner && action("Embed", async () => fill(sharing, await owner.share(job)).querySelector("textarea").focus()),
    ], root);
    fill(warnings, result && items(result.warnings));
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
  };
}
