// Starts the dashboard. The job in view is named in the address, so it survives a reload.
import { byId, el, fill, hint } from "./lib/dom.js";
import { wholeUnitsEdit } from "./form/edits.js";
import { reloadProblem, reopen, setUpForm, takeGamma } from "./form/form.js";
import { runName } from "./form/run-name.js";
import { showComparison } from "./job/comparison.js";
import { cancelJob, jobsInView, listNewest, refreshJobs, setUpJobList } from "./job/job-list.js";
import { showJob } from "./job/job-view.js";
import { callWithKey, setUpKey } from "./lib/key.js";
import { asTask, withGamma } from "./form/request.js";

const welcome = [...byId("job").children];
let closeJob = null;

const post = async (path, body) => (await callWithKey(path, { method: "POST", body })).json();
const tokenFor = (id) => post(`/v1/jobs/${encodeURIComponent(id)}/token`);

/** Starts a job and returns its id. */
async function submit(request) {
  const job = await post("/v1/jobs", JSON.stringify(request));
  location.hash = job.id;
  listNewest();
  return job.id;
}

/** For a solve that had no simulation, or no time left for it. */
function simulate(request, plan) {
  const test = { ...asTask(request, "evaluate"), plan, options: { ...request.options, tie_break: undefined } };
  return submit({ ...test, name: runName(test) });
}

function solveAt(request, gamma) {
  const solve = withGamma(asTask(request, "solve"), gamma);
  return submit({ ...solve, name: runName(solve) });
}

function solveWhole(stored) {
  const [request, { apply, about }] = [structuredClone(stored), wholeUnitsEdit(true)];
  apply(request);
  return submit({ ...request, name: runName(request, [about]) });
}

/** What the view of a job may do for the holder of the key. */
const owner = {
  cancel: cancelJob,
  changed: refreshJobs,
  reopen,
  share,
  simulate,
  solveAt,
  solveWhole,
  submit,
  takeGamma,
};

async function share(job) {
  const { links, expires_at } = await tokenFor(job.id);
  const code = `<iframe src="${location.origin}${links.embed}" title="Recourse job" width="100%" height="640"></iframe>`;
  return [
    el("textarea", { readonly: "", rows: 3, "aria-label": "Code to embed", focus: ({ target }) => target.select() }, code),
    hint(`Anyone with this code can read the job until ${new Date(expires_at).toLocaleString()}. ` +
      "The page that holds it must be listed in RECOURSE_EMBED_PARENTS."),
  ];
}

function openJob() {
  closeJob?.();
  closeJob = null;
  const [id, other] = jobsInView();
  if (!id) return fill(byId("job"), welcome);
  for (const card of document.querySelectorAll("details.card")) card.open = false;
  if (other) return (closeJob = showComparison(byId("job"), [id, other]));
  const access = async () => `?token=${(await tokenFor(id)).token}`;
  closeJob = showJob(byId("job"), id, access, owner);
}

addEventListener("hashchange", () => {
  openJob();
  refreshJobs();
  byId("job").focus({ preventScroll: true });
  // On a narrow screen the job is below the form; on a wide one it may be above the list.
  const { top } = byId("job").getBoundingClientRect();
  if (top < 0 || top > innerHeight / 2) byId("job").scrollIntoView();
});

setUpKey(() => {
  reloadProblem();
  openJob();
  listNewest();
});
setUpForm(submit);
setUpJobList();
openJob();
listNewest();
