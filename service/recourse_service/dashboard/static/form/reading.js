// What was read from the files: each sheet's columns, which the planner can correct, and the notes.
import { byId, el, fill, items, refill } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { table } from "../lib/table.js";

const ROLES = {
  items: "items", materials: "materials", products: "products", uses: "materials in each product",
  history: "sales history", unknown: "not understood", ignore: "left out",
};
const FIELDS = new Map(Object.entries({
  ignore: "Not used", name: "Item name", cost: "Cost per unit", pack_cost: "Cost per pack", price: "Selling price",
  salvage: "Value of a leftover", shortage: "Cost per unit short", holding: "Cost per unit left", nominal: "Forecast",
  deviation: "Range ±", std: "Standard deviation", demand_min: "Lowest demand", demand_max: "Highest demand",
  demand_range: "Demand from–to", stock: "Stock", minimum: "Min order", maximum: "Max order", pack: "Pack size",
  budget: "Purchasing budget", late_cost: "Late cost", material: "Material", amount: "Amount used",
  period: "Date or period", demand: "Units sold",
}));

/** For each sheet, the fields that the planner gave to its columns. */
const corrected = new Map();
const ignored = new Set();
const kept = new Map();
let onCorrected;

export function setUpReading(onChange) {
  onCorrected = onChange;
  byId("unmap").addEventListener("click", () => {
    keepMappingOf([]);
    onChange();
  });
}

/** The corrections, as the form field `mapping` takes them. */
export function mapping() {
  const columns = [...corrected].map(([sheet, fields]) => [sheet, Object.fromEntries(fields)]);
  return JSON.stringify(Object.fromEntries([...columns, ...[...ignored].map((sheet) => [sheet, "ignore"])]));
}

/** Forgets the corrections of all but these files. A worksheet's name starts with its file's. */
export function keepMappingOf(files) {
  const stems = files.flatMap(({ name }) => [name, name.replace(/\.gz$/i, "")]);
  for (const sheets of [corrected, ignored, kept]) {
    for (const sheet of sheets.keys()) {
      if (!stems.some((stem) => sheet === stem || sheet.startsWith(`${stem}/`))) sheets.delete(sheet);
    }
  }
}

/** Without a report the card is hidden. */
export function drawReading({ sheets, notes } = { sheets: [], notes: [] }) {
  byId("unmap").hidden = !corrected.size && !ignored.size;
  Object.assign(byId("reading"), { hidden: !sheets.length && !notes.length && byId("unmap").hidden, open: true });
  fill(byId("reading-count"), notes.length > 0 && count(notes.length, "note"));
  fill(byId("notes"), items(notes));
  refill(byId("columns"), sheets.map((sheet) => sheetView(sheet, sheets.length > 1)));
}

function fieldLabel(field) {
  const [, family, name] = field.match(/^(demand|uses)\[(.*)\]$/s) ?? [];
  return family ? `${family === "uses" ? "Amount of" : "Units sold of"} ${name}` : FIELDS.get(field) ?? field;
}

function sheetView({ name, role, rows, columns, choices, transposed }, several) {
  function cells(shown, k) {
    const [heading, { key, field, samples }] = shown[k];
    const change = ({ target }) => {
      corrected.set(name, (corrected.get(name) ?? new Map()).set(key, target.value));
      onCorrected();
    };
    const select = el("select", { change, "aria-label": `${heading} in ${name}`, "data-key": JSON.stringify([name, key]) });
    for (const choice of choices) select.add(new Option(fieldLabel(choice), choice, false, choice === field));
    select.classList.toggle("unused", field === "ignore");
    return [el("div", {}, heading, el("p", { class: "hint" }, [...new Set(samples)].join(" · "))), select];
  }

  const use = el("input", { type: "checkbox", "data-key": name, change: () => {
    if (!ignored.delete(name)) ignored.add(name);
    onCorrected();
  } });
  use.checked = !ignored.has(name);
  if (!kept.has(name)) kept.set(name, {});
  const listed = use.checked ? columns.map((column) => [column.heading || column.key, column]) : [];
  const about = `Read as: ${ROLES[role] ?? role}, ${count(rows, transposed ? "column" : "row")}.`;
  const section = table(name, about, [transposed ? "Row" : "Column", "Taken as"], listed, { cells, kept: kept.get(name) });
  return el("div", {}, section, (several || !use.checked) && el("label", { class: "row hint" }, use, `Use ${name}`));
}
