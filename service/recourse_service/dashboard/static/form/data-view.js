// The problem's numbers, as tables that can be edited.
import { button, byId, el, fill, refill } from "../lib/dom.js";
import { soldItems } from "../lib/facts.js";
import { count } from "../lib/format.js";
import { sheetsOf } from "../lib/sheets.js";
import { readEditor } from "./editor.js";
import { addRowEdit, budgetEdit, cellEdit, editsMade, inWholeUnits, removeRowEdit, wholeUnitsEdit } from "./edits.js";
import { grid } from "./grid.js";
import { readNumber } from "./numbers.js";
import { spreadIsDeviation } from "./simulation.js";

const DEMANDS = ["items", "products"];

const kept = {};
let change, problem;

/** `onEdits(edits)` applies edits to the JSON, and `onUndo` takes the last ones back. */
export function setUpData(onEdits, onUndo) {
  change = (edits, typed) => {
    onEdits(edits);
    // The grid stays as it is while it is typed in, or Tab would lose its place.
    if (typed) takeProblem();
    else drawData();
  };
  byId("undo").addEventListener("click", () => {
    onUndo();
    drawData();
  });
  byId("all-columns").addEventListener("change", drawData);
  byId("whole").addEventListener("change", ({ target }) => change([wholeUnitsEdit(target.checked)]));
  byId("budget").addEventListener("change", ({ target: { value } }) => {
    change([budgetEdit(value.trim() ? readNumber(value) ?? value : undefined)], true);
  });
}

export function hideData() {
  problem = null;
  byId("data").hidden = true;
}

/** Draws the JSON's problem, which the service must have accepted before any edits. */
export function drawData() {
  takeProblem();
  const sheets = sheetsOf(problem).filter(({ rows }) => rows.length);
  byId("data").hidden = !sheets.length;
  byId("item-options").hidden = !soldItems(problem);
  byId("budget").value = problem.budget ?? "";
  refill(byId("sheets"), sheets.flatMap(sheetParts), byId("data-title"));
}

export const redrawData = () => problem && drawData();

function takeProblem() {
  ({ problem } = readEditor().request);
  const made = editsMade().length;
  fill(byId("changes"), made > 0 && `${count(made, "change")} made here.`);
  byId("undo").hidden = !made;
  byId("whole").checked = Boolean(soldItems(problem)) && inWholeUnits(problem);
}

function sheetParts({ list, title, note, heading, rows, names, columns }) {
  const demands = DEMANDS.includes(list);
  // A column of 1s says no more than the box for whole units does.
  const idle = ({ unused, path }) => unused || (path[0] === "pack" && rows.every(({ pack }) => pack === 1));
  const shown = columns
    .filter((column) => !idle(column) || (list === "items" && byId("all-columns").checked))
    .map((column) => (column.path[0] === "deviation" && spreadIsDeviation() ? { ...column, label: "Std. dev." } : column));
  const source = {
    get: (k, column) => column.get(problem[list][k]),
    pointer: (k, { path }) => `/problem/${list}/${k}/${path.join("/")}`,
    set: (changes, typed) => change(changes.map(([k, column, value]) => cellEdit(list, names[k], column, value)), typed),
    action: demands && rows.length > 1 && ((k) =>
      button("×", () => change([removeRowEdit(list, names[k])]), { class: "quiet", "aria-label": `Remove ${names[k]}`, title: "Remove", "data-key": `remove ${k}` })),
  };
  const labels = names
    .map((name, k) => [list === "constraints" ? `${name} ${rows[k].sense}` : name, k])
    .filter(([, k]) => shown.some((column) => column.get(rows[k]) !== null));
  return [grid(title, note, heading, labels, shown, source, (kept[list] ??= {})), demands && adder(list, heading.toLowerCase(), names)];
}

function adder(list, noun, names) {
  const name = el("input", { placeholder: `New ${noun}`, "aria-label": `Name of a new ${noun}`, "data-key": `new ${list}`, required: "" });
  name.addEventListener("input", () => name.setCustomValidity(names.includes(name.value.trim()) ? "This name is in the table already." : ""));
  const submit = (event) => {
    event.preventDefault();
    if (name.value.trim()) change([addRowEdit(list, name.value.trim())]);
  };
  return el("form", { class: "row adder", submit }, name, el("button", { "data-key": `add ${list}` }, "Add"));
}
