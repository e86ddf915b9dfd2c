// Starts the dashboard. The job in view is named in the address, so it survives a reload.
import { byId, el, fill, hint } from "./dom.js";
import { reloadProblem, setUpForm } from "./form.js";
import { cancelJob, listNewest, refreshJobs, setUpJobList } from "./job-list.js";
import { showJob } from "./job-view.js";
import { callWithKey, setUpKey } from "./key.js";
import { asTask, withGamma } from "./request.js";

const welcome = [...byId("job").children];
let closeJob = null;

const post = async (path, body) => (await callWithKey(path, { method: "POST", body })).json();
const tokenFor = (id) => post(`/v1/jobs/${encodeURIComponent(id)}/token`);

async function submit(request) {
  location.hash = (await post("/v1/jobs", JSON.stringify(request))).id;
  listNewest();
}

const solveAt = (request, gamma) => submit(withGamma(asTask(request, "solve"), gamma));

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
  const id = location.hash.slice(1);
  if (!id) return fill(byId("job"), welcome);
  const access = async () => `?token=${(await tokenFor(id)).token}`;
  closeJob = showJob(byId("job"), id, access, { cancel: cancelJob, share, solveAt, changed: refreshJobs });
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
