// A user's program, with no cast in it. The test puts the README's request in place of its marker.
import createClient from "openapi-fetch";
import type { components, paths } from "./recourse.js";

declare const process: { argv: string[] };
type Schemas = components["schemas"];

const client = createClient<paths>({ baseUrl: process.argv[2] });
const { data: job, error } = await client.POST("/v1/jobs", { params: { query: { wait: 60 } }, body: README_REQUEST });
if (error) throw new Error(error.errors.map((fault) => fault.message).join(" "));
if (job.task !== "solve") throw new Error(`The task is ${job.task}.`);
const plan: Record<string, number> | null | undefined = job.result?.first_stage;
console.log(JSON.stringify(plan));

export function summarise(event: Schemas["JobEvent"]): number | null | undefined {
  if (event.event === "status") return event.data.attempts;
  if (event.event === "iteration") return event.data.upper_bound;
  if (event.event === "point") return event.data.index;
  if (event.data.task === "sweep") return event.data.result?.points[0].gamma;
  if (event.data.task === "conditioning") return event.data.result?.distances["nominal"].lower;
  // @ts-expect-error Only a sweep has points.
  event.data.result?.points;
  return event.data.result?.warnings.length;
}

const problem: Schemas["LinearProblem"] = { kind: "linear", variables: [{ name: "x", stage: 1 }], objective: {} };
export const accepted: Schemas["Request"][] = [
  { problem, options: { time_limit: 5 } },
  { task: "saa", problem, simulation: { distribution: { type: "normal" } } },
];
export const refused: Schemas["Request"][] = [
  // @ts-expect-error A sweep needs its gammas.
  { task: "sweep", problem },
  // @ts-expect-error A budget needs its gamma.
  { problem: { ...problem, uncertainty: { type: "budget" } } },
  // @ts-expect-error There is no such option.
  { problem, options: { time_limt: 5 } },
];
