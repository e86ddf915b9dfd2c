// Starts the page of a series: its newest succeeded job, replaced whenever a newer one succeeds.
import { call } from "./lib/api.js";
import { byId, el, fill } from "./lib/dom.js";
import { showJob } from "./job/job-view.js";

const POLL_MS = 5000;
const token = new URLSearchParams(location.search).get("token");
const query = token ? `?${new URLSearchParams({ token })}` : "";
const address = `/v1/series/${location.pathname.split("/").pop()}${query}`;
const [root, standing] = [byId("run"), byId("standing")];
let shown = null;

function show(job) {
  shown?.stop();
  // Each run draws in an element of its own, so that a late reply about an earlier one cannot show.
  const view = el("div", { id: "job" });
  fill(root, view);
  shown = job && {
    tag: `"${job.id}"`,
    note: `The newest run, finished ${new Date(job.finished_at).toLocaleString()}.`,
    stop: showJob(view, job.id, () => query),
  };
}

/** Shows the newest job, and returns what to say above it. */
async function look() {
  try {
    show(await (await call(address, { headers: shown ? { "If-None-Match": shown.tag } : {} })).json());
  } catch (error) {
    // Through an outage the last run stays. Once access or the run has gone, it must not pass for current.
    if (error.status === 0 || error.status >= 500) return `${shown?.note ?? ""} ${error.message} Trying again…`;
    if (error.status !== 304) {
      show(null);
      return error.message;
    }
  }
  return shown.note;
}

async function poll() {
  if (!document.hidden || !shown) {
    const note = await look();
    if (note !== standing.textContent) fill(standing, note);
  }
  setTimeout(poll, POLL_MS);
}

poll();
