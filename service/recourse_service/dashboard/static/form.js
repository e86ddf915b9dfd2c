// The form's flow: files or an example become JSON, the JSON is checked, and a request is submitted.
import { refusal } from "./api.js";
import { byId, fill, items } from "./dom.js";
import { readEditor, setText, setUpEditor } from "./editor.js";
import { exampleFiles, setUpExamples } from "./examples.js";
import { clearFaults, fieldOf, showFaults } from "./faults.js";
import { addFiles, convertFiles, hasFiles, readFiles, setFiles, setUpFiles } from "./files.js";
import { count, number } from "./format.js";
import { callWithKey } from "./key.js";
import { buildRequest, fillFields, mainTask } from "./request.js";

let steps = Promise.resolve();
let submitting = false;
let showingExample = false;

/** Steps run in the order they were asked for, so Solve waits for a file that is still being read. */
function enqueue(home, step, onFault) {
  steps = steps.then(step).catch((error) => {
    const field = showFaults(error, home);
    if (byId("summary").textContent.endsWith("…")) fill(byId("summary"));
    onFault?.(field);
  }).catch(reportError);
  return steps;
}

/** `submit(request)` starts a job. */
export function setUpForm(submit) {
  setUpEditor(takeTyped, () => enqueue("json", check));
  setUpFiles((chosen) => load(() => chosen, false), reconvert);
  setUpExamples((title) => load(() => exampleFiles(title), true));
  byId("request").addEventListener("submit", (event) => {
    event.preventDefault();
    run(submit, document.activeElement === byId("gammas"));
  });
  byId("sweep").addEventListener("click", () => run(submit, true));
  takeTyped();
  reloadProblem();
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
  fill(byId("notes"));
  byId("example").value = "";
  const { request } = readEditor();
  if (request) fillFields(request, false);
}

function load(getFiles, isExample) {
  if (!isExample) byId("example").value = "";
  enqueue("files", async () => {
    const files = await readFiles(await getFiles());
    if (isExample || showingExample) setFiles(files);
    else addFiles(files);
    showingExample = isExample;
    await convert();
  });
  enqueue("json", check);
}

async function convert() {
  // The earlier problem goes first, so that refused files can never be solved as something else.
  setText("");
  clearFaults();
  for (const id of ["notes", "warnings", "summary"]) fill(byId(id));
  if (!hasFiles()) return;
  fill(byId("summary"), "Reading…");
  const { text, notes } = await convertFiles();
  // The user may have begun to type meanwhile.
  if (!hasFiles()) return;
  setText(text);
  fill(byId("notes"), items(notes));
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
  fill(byId("warnings"), items(warnings));
  fill(
    byId("summary"),
    `Ready: ${count(sizes.first_stage_variables, "decision")} now, ${number(sizes.second_stage_variables)} later, `,
    `${count(sizes.parameters, "uncertain value")}, ${count(sizes.constraints, "constraint")}.`,
  );
  return request;
}

async function run(submit, sweep) {
  if (submitting) return;
  submitting = true;
  await enqueue("json", async () => {
    if (hasFiles() && !readEditor().text) await convert();
    const request = await check().catch((error) => {
      // The fields replace their parts of the JSON, so a fault in those parts may be mended already.
      const parsed = readEditor().request;
      if (!parsed || !error.errors?.every(({ pointer }) => fieldOf(pointer))) throw error;
      fill(byId("summary"));
      return parsed;
    });
    if (!request) throw refusal("/files", "Choose a file, pick an example or paste JSON first.");
    await submit(buildRequest(request, sweep ? "sweep" : mainTask(request)));
    clearFaults();
  }, (field) => field?.focus());
  submitting = false;
}
