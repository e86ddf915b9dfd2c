// The list of jobs, kept fresh while the tab is in view.
import { save } from "../lib/api.js";
import { button, byId, el, fill, refill } from "../lib/dom.js";
import { amount } from "../lib/format.js";
import { fileName, isActive, jobTitle } from "./job-view.js";
import { callWithKey, readWithKey } from "../lib/key.js";
import { TASKS, jobVerdict } from "./verdicts.js";

const REFRESH_MS = 2000;
const PAGE = 10;

let pages = [];
let [next, timer, drawn, turn] = [null, null, "", 0];

/** The ids in the address: one job, or two side by side. */
export const jobsInView = () => location.hash.slice(1).split("+", 2).filter(Boolean);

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
  const page = await readWithKey(pages.at(-1)).catch((error) => ({ jobs: [], error }));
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
  const shown = jobsInView();
  const comparable = job.summary && job.task !== "conditioning" && shown.length > 0 && !shown.includes(job.id);
  const when = new Date(job.created_at).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" });
  const about = [TASKS[job.task], when, objective != null && `${job.task === "saa" ? "average" : "worst case"} ${amount(objective)}`];
  const action = (label, work) =>
    button(label, async () => {
      fill(byId("jobs-error"));
      await work().catch((error) => fill(byId("jobs-error"), el("p", {}, `${name}: ${error.message}`)));
    }, { "aria-label": `${label}: ${name}`, "data-key": `${label} ${job.id}` });
  return el(
    "li",
    {},
    el("div", {}, el("a", { href, "data-key": job.id, "aria-current": shown.includes(job.id) }, name), el("p", { class: "hint" }, about.filter(Boolean).join(" · "))),
    el("span", { class: `badge ${tone}` }, title),
    isActive(job) && action("Cancel", () => cancelJob(job)),
    comparable && action("Side by side", async () => (location.hash = `${shown[0]}+${job.id}`)),
    job.summary && action("Workbook", async () => save(await callWithKey(job.links.workbook), fileName(job, "xlsx"))),
  );
}
