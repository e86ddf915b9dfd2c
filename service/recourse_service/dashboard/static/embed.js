// Starts the embedded page: one job, read-only, by the token in the address.
import { byId } from "./lib/dom.js";
import { showJob } from "./job/job-view.js";

const token = new URLSearchParams(location.search).get("token");
const query = token ? `?${new URLSearchParams({ token })}` : "";
showJob(byId("job"), location.pathname.split("/").pop(), () => query);
