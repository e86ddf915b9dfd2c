// The form's flow: files or an example become JSON, the JSON is checked, and a request is submitted.
import { refusal } from "../lib/api.js";
import { byId, fill, items } from "../lib/dom.js";
import { count, number } from "../lib/format.js";
import { periodsOf } from "../lib/inventory.js";
import { callWithKey } from "../lib/key.js";
import { convertFiles, forgetCover, setUpCover } from "./conversion.js";
import { drawData, hideData, redrawData, setUpData } from "./data-view.js";
import { readEditor, setText, setUpEditor } from "./editor.js";
import { addEdits, clearEdits, edited, editsMade, undoEdits } from "./edits.js";
import { exampleFiles, setUpExamples } from "./examples.js";
import { clearFaults, fieldOf, showFaults } from "./faults.js";
import { addFiles, filesInUse, hasFiles, readFiles, setFiles, setUpFiles } from "./files.js";
import { layOut } from "./json-text.js";
import { closeOwnPlan, drawOwnPlan, openOwnPlan } from "./own-plan.js";
import { drawReading, setUpReading } from "./reading.js";
import { buildRequest, fillFields, mainTask, releaseFields, showGamma } from "./request.js";
import { forgetSimulation, offerSimulations, setUpSimulation } from "./simulation.js";

let steps = Promise.resolve();
let submitting = false;
let showingExample = false;
/** The request without the edits made in its tables. Null until the service has accepted it. */
let base = null;
/** The last job that the form started, with the JSON and the simulation that it held then. */
let sent = null;

/** Steps run in the order they were asked for, so Solve waits for a file that is still being read. */
function enqueue(home, step, onFault) {
  steps = steps.then(step).catch((error) => {
    const field = showFaults(error, home);
    if (byId("summary").textContent.endsWith("…")) fill(byId("summary"));
    onFault?.(field);
  }).catch(reportError);
  return steps;
}

/** `submit(request)` starts a job, and gives its id. */
export function setUpForm(submit) {
  setUpEditor(takeTyped, () => enqueue("json", check));
  setUpFiles((chosen) => load(() => chosen, false), reconvert);
  setUpExamples((title) => load(() => exampleFiles(title), true));
  setUpData((edits) => rewrite(() => addEdits(edits)), () => rewrite(undoEdits));
  setUpSimulation(redrawData);
  setUpReading(reconvert);
  setUpCover(() => {
    // A fit is of the ranges and the gamma together.
    releaseFields("#gamma, #gammas");
    reconvert();
  });
  byId("request").addEventListener("submit", (event) => {
    event.preventDefault();
    run(submit, document.activeElement === byId("gammas") ? "sweep" : undefined);
  });
  byId("sweep").addEventListener("click", () => run(submit, "sweep"));
  byId("own").addEventListener("click", () => enqueue("json", async () => showOwnPlan(await checked())));
  byId("test").addEventListener("click", () => run(submit, "evaluate"));
  takeTyped();
  reloadProblem();
}

const formState = () => byId("spread").value + readEditor().text;
const holdsProblemOf = (job) => sent?.id === job.id && sent.state === formState();

/** A sweep's recommendation goes only to the form that asked for it. A gamma that was `clicked` always does. */
export function takeGamma(job, gamma, clicked) {
  if (clicked || holdsProblemOf(job)) showGamma(gamma);
}

/** Puts a stored job's request in the form, at `gamma` if given. With a `plan`, that is offered for a test. */
export function reopen(job, stored, gamma, plan) {
  return enqueue("json", async () => {
    // A form that still holds the job's problem keeps its files, and with them the columns and the share of days.
    if (!holdsProblemOf(job)) {
      setText(layOut(stored));
      releaseFields("[data-given]");
      takeTyped();
      await check();
    }
    showGamma(gamma ?? stored.problem.uncertainty?.gamma);
    if (plan || stored.plan) return showOwnPlan(stored, plan ?? stored.plan);
    const [card, target] = byId("data").hidden ? ["json-box", "json"] : ["data", "data-title"];
    byId(card).open = true;
    byId(target).focus();
  });
}

function showOwnPlan(request, plan) {
  openOwnPlan(request, plan);
  byId("data").open = false;
  byId("own-plan").querySelector("td input")?.focus();
}

/** Changes the edits, writes them into the JSON, and has that checked. */
function rewrite(change) {
  change();
  setText(layOut(edited(base)));
  drawOwnPlan(readEditor().request);
  enqueue("json", check);
}

function forgetProblem() {
  clearEdits();
  closeOwnPlan();
  forgetSimulation();
  forgetCover();
}

/** Shows the tables of a request that the service has accepted, with the edits that stand. */
function adopt(request) {
  base = request;
  if (editsMade().length) setText(layOut(edited(base)));
  const current = readEditor().request;
  offerSimulations(current);
  drawData();
  byId("data").open = true;
  if (current.plan) openOwnPlan(current, current.plan);
  else drawOwnPlan(current);
}

export function reloadProblem() {
  if (hasFiles()) reconvert();
  else enqueue("json", check);
}

function reconvert() {
  enqueue("files", convert);
  enqueue("json", check);
}

/** Once the JSON is edited, it is no longer what the files say. */
function takeTyped() {
  setFiles([]);
  forgetProblem();
  base = null;
  hideData();
  drawReading();
  byId("example").value = "";
  const { request } = readEditor();
  if (request) fillFields(request, false);
}

function load(getFiles, isExample) {
  if (!isExample) byId("example").value = "";
  enqueue("files", async () => {
    const files = await readFiles(await getFiles());
    if (isExample || showingExample) setFiles([]);
    if (!addFiles(files)) forgetProblem();
    showingExample = isExample;
    await convert();
  });
  enqueue("json", check);
}

async function convert() {
  // The earlier problem goes first, so that refused files can never be solved as something else.
  setText("");
  base = null;
  hideData();
  clearFaults();
  for (const id of ["warnings", "summary"]) fill(byId(id));
  const files = filesInUse();
  if (files.length > 1 || (files.length === 1 && files[0].text === undefined)) {
    fill(byId("summary"), "Reading…");
    const read = await convertFiles(files).catch((error) => {
      drawReading(error.report);
      throw error;
    });
    // The user may have begun to type meanwhile.
    if (!hasFiles()) return forgetCover();
    drawReading(read.report);
    setText(layOut(read.request));
  } else {
    drawReading();
    forgetCover();
    setText(files[0]?.text ?? "");
  }
  const { request } = readEditor();
  if (request) fillFields(request, true);
}

/** Has the service check the JSON as it stands: parsing it here would hide duplicate keys and overflows. */
async function check() {
  const { text, request } = readEditor();
  if (!text.trim()) {
    if (!hasFiles()) clearFaults();
    for (const id of ["warnings", "summary"]) fill(byId(id));
    return null;
  }
  fill(byId("summary"), "Checking…");
  fill(byId("warnings"));
  const { sizes, warnings } = await (await callWithKey("/v1/validate", { method: "POST", body: text })).json();
  clearFaults();
  if (!base && readEditor().text === text) {
    adopt(request);
    if (editsMade().length) return check();
  }
  fill(byId("warnings"), items(warnings));
  const goods = request.problem.items;
  const periods = request.problem.kind === "inventory" ? [count(periodsOf(request.problem).length, "period")] : [];
  const parts = goods ? [count(goods.length, "item"), ...periods] : [
    `${count(sizes.first_stage_variables, "decision")} now`,
    `${number(sizes.second_stage_variables)} later`,
    count(sizes.parameters, "uncertain value"),
    count(sizes.constraints, "constraint"),
  ];
  fill(byId("summary"), `Ready: ${parts.join(", ")}.`);
  return readEditor().request;
}

/** The request in the form, for a button that needs one. */
async function checked() {
  if (hasFiles() && !readEditor().text) await convert();
  const request = await check().catch((error) => {
    // The fields replace their parts of the JSON, so a fault in those parts may be mended already.
    const parsed = readEditor().request;
    if (!parsed || !error.errors?.every(({ pointer }) => fieldOf(pointer))) throw error;
    fill(byId("summary"));
    offerSimulations(parsed);
    return parsed;
  });
  if (!request) throw refusal("/files", "Choose a file, pick an example or paste JSON first.");
  return request;
}

/** Without a `task`, it is that of the main button. */
async function run(submit, task) {
  if (submitting) return;
  submitting = true;
  await enqueue("json", async () => {
    const request = await checked();
    const state = formState();
    sent = { state, id: await submit(buildRequest(request, task ?? mainTask(request))) };
    clearFaults();
  }, (field) => field?.focus());
  submitting = false;
}
