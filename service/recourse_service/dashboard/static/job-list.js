// The list of jobs, kept fresh while the tab is in view.
import { save } from "./api.js";
import { button, byId, el, fill, refill } from "./dom.js";
import { number } from "./format.js";
import { isActive, jobTitle } from "./job-view.js";
import { callWithKey } from "./key.js";
import { TASKS, jobVerdict } from "./verdicts.js";

const REFRESH_MS = 2000;
const PAGE = 10;

let pages = [];
let [next, timer, drawn, turn] = [null, null, "", 0];

export function setUpJobList() {
  byId("jobs-status").addEventListener("change", listNewest);
  byId("older").addEventListener("click", () => turnTo([...pages, next]));
  byId("newer").addEventListener("click", () => turnTo(pages.slice(0, -1)));
  document.addEventListener("visibilitychange", refreshJobs);
}

export function listNewest() {
  const status = byId("jobs-status").value;
  pages = [`/v1/jobs?${new URLSearchParams({ limit: PAGE, ...(status && { status }) })}`];
  refreshJobs();
}

export async function cancelJob(job) {
  await callWithKey(`${job.links.self}/cancel`, { method: "POST" });
  refreshJobs();
}

function turnTo(trail) {
  if (!trail.at(-1)) return;
  [pages, next] = [trail, null];
  byId("jobs-title").focus();
  refreshJobs();
}

export async function refreshJobs() {
  clearTimeout(timer);
  const mine = ++turn;
  const page = await callWithKey(pages.at(-1)).then((reply) => reply.json()).catch((error) => ({ jobs: [], error }));
  if (mine !== turn) return;
  draw(page);
  if (!document.hidden && page.error?.status !== 401) timer = setTimeout(refreshJobs, REFRESH_MS);
}

function draw(page) {
  next = page.next;
  byId("older").hidden = !next;
  byId("newer").hidden = pages.length < 2;
  const note = page.error?.message ?? (page.jobs.length ? "" : "There are no jobs here yet.");
  const state = JSON.stringify([note, location.hash, page.jobs.map((job) => [job.id, job.status])]);
  if (state === drawn) return;
  drawn = state;
  fill(byId("jobs-note"), note);
  refill(byId("job-list"), page.jobs.map(entry), byId("jobs-title"));
}

function entry(job) {
  const { title, tone } = jobVerdict(job);
  const [name, href] = [jobTitle(job), `#${job.id}`];
  const objective = job.summary?.objective;
  const planned = objective != null || (job.task === "sweep" && job.summary?.status === "optimal");
  const when = new Date(job.created_at).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  const about = [TASKS[job.task], when, objective != null && `objective ${number(objective)}`];
  const action = (label, work) =>
    button(label, async () => {
      fill(byId("jobs-error"));
      await work().catch((error) => fill(byId("jobs-error"), el("p", {}, `${name}: ${error.message}`)));
    }, { "aria-label": `${label}: ${name}`, "data-key": `${label} ${job.id}` });
  const download = (link, stem, extension) => async () => save(await callWithKey(link), `${stem}-${job.id.slice(0, 8)}.${extension}`);
  return el(
    "li",
    {},
    el("div", {}, el("a", { href, "data-key": job.id, "aria-current": href === location.hash }, name), el("p", { class: "hint" }, about.filter(Boolean).join(" · "))),
    el("span", { class: `badge ${tone}` }, title),
    isActive(job) && action("Cancel", () => cancelJob(job)),
    planned && action("Plan CSV", download(job.links.plan, "plan", "csv")),
    job.summary && action("JSON", download(job.links.self, "result", "json")),
  );
}
