// Follows one job to its end, through lost connections and expired tokens.
import { call } from "../lib/api.js";

const RETRY_MS = 2000;

/**
 * `access()` gives the query that opens the job's routes, and is asked again at each new connection.
 * `on` has `start(job, request)`, `event(name, data)` and `trouble(message)`. Returns the way to stop.
 */
export function follow(id, access, on) {
  const path = `/v1/jobs/${encodeURIComponent(id)}`;
  let [source, timer, stopped, started] = [null, null, false, false];

  async function connect() {
    try {
      const query = await access();
      const read = async (route) => (await call(path + route + query)).json();
      // An EventSource does not say why it was refused, so a plain call goes first.
      const job = await read("");
      const request = started ? null : await read("/request");
      if (stopped) return;
      if (!started) on.start(job, request);
      started = true;
      listen(query);
    } catch (error) {
      if (stopped) return;
      const passing = error.status === 0 || error.status >= 500;
      on.trouble(passing ? `${error.message} Trying again…` : error.message);
      if (passing) timer = setTimeout(connect, RETRY_MS);
    }
  }

  function listen(query) {
    source = new EventSource(`${path}/events${query}`);
    for (const name of ["status", "iteration", "point", "done"]) {
      source.addEventListener(name, ({ data }) => {
        if (name === "done") source.close();
        on.event(name, JSON.parse(data));
      });
    }
    source.onopen = () => on.trouble("");
    source.onerror = () => {
      on.trouble("The connection was lost. Trying again…");
      // The browser resumes a broken stream by itself, but gives up on a refused one.
      if (source.readyState === EventSource.CLOSED) timer = setTimeout(connect, RETRY_MS);
    };
  }

  connect();
  return () => {
    stopped = true;
    clearTimeout(timer);
    source?.close();
  };
}
