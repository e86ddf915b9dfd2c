// Calls to the service. Every failure becomes a `Refused`.

export class Refused extends Error {
  /** `errors` are the faults as `{pointer, message}`. The status is 0 if no reply came. Files have a `report`. */
  constructor(message, status = 0, errors = [], report = undefined) {
    super(message);
    this.status = status;
    this.report = report;
    this.errors = errors.length ? errors : [{ pointer: null, message }];
  }
}

/** A refusal that the page itself makes, in the form of the service's. */
export const refusal = (pointer, message) => new Refused(message, 422, [{ pointer, message }]);

export async function call(path, options = {}) {
  let reply;
  try {
    reply = await fetch(path, options);
  } catch {
    throw new Refused("The service cannot be reached. Check that it is running.");
  }
  if (reply.ok) return reply;
  // A proxy's error page is no problem document.
  const problem = await reply.json().catch(() => ({}));
  throw new Refused(problem.detail ?? `The service replied with status ${reply.status}.`, reply.status, problem.errors, problem.report);
}

/** Saves a reply as a file. A plain link could not carry the key, or show a refusal. */
export async function save(reply, name) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await reply.blob());
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
