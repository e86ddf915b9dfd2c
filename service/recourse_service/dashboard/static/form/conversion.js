// Files to a request, in which every deviation is a range and the simulation suits what the files hold.
import { byId, el, fill } from "../lib/dom.js";
import { soldItems } from "../lib/facts.js";
import { count, number, percent } from "../lib/format.js";
import { callWithKey } from "../lib/key.js";
import { wholeUnitsEdit } from "./edits.js";
import { mapping } from "./reading.js";
import { BELL, DEVIATIONS_IN_RANGE, withRanges } from "./simulation.js";

const USUAL_COVER = "0.9";
/** Whole units make a MIP, so they are the default only while that is quick and the rounding is slight. */
const WHOLE_UNITS = { mostItems: 20, leastForecast: 5 };

let coverPicked = false;

export function setUpCover(onChange) {
  byId("cover").addEventListener("change", () => {
    coverPicked = true;
    onChange();
  });
}

export function forgetCover() {
  coverPicked = false;
  byId("cover-box").hidden = true;
}

/** `{request, report}`. A refusal may carry a `report` too. */
export async function convertFiles(files) {
  // Only a sweep carries the demand history, but a problem with no gamma cannot be one.
  const plain = await convert(files, { request: true }).catch((error) => (error.status === 422 ? convert(files, {}) : Promise.reject(error)));
  const { document, report } = await fitted(files, plain);
  const name = files.map((file) => file.name).join(", ");
  let request = document.problem ? { name, ...document } : { name, problem: document };
  if (request.simulation && report.distribution) request.simulation.distribution = report.distribution;
  if (["std", "history"].includes(report.deviation_from)) {
    request = withRanges(request);
    if (report.distribution.type === "normal") request.simulation = { distribution: BELL };
    report.notes.push(`A standard deviation is no limit, so each item's range was set to ${DEVIATIONS_IN_RANGE} standard deviations either way.`);
  }
  if (suitsWholeUnits(soldItems(request.problem))) wholeUnitsEdit(true).apply(request);
  return { request, report };
}

async function convert(files, options) {
  const form = new FormData();
  for (const file of files) form.append("files", new Blob([file.bytes]), file.name);
  const fields = { report: true, mapping: mapping(), decimal: byId("decimal").value, encoding: byId("encoding").value.trim(), ...options };
  for (const [field, value] of Object.entries(fields)) if (value) form.set(field, value);
  return (await callWithKey("/v1/convert", { method: "POST", body: form })).json();
}

/** The reading with its set fitted to the history. Unasked, that is done only where the files give no ranges. */
async function fitted(files, plain) {
  const { distribution, deviation_from: source } = plain.report;
  byId("cover-box").hidden = distribution?.type !== "empirical";
  fill(byId("fit"));
  if (byId("cover-box").hidden) return plain;
  if (!coverPicked) byId("cover").value = source === "history" ? USUAL_COVER : "";
  if (!byId("cover").value) return plain;
  try {
    const reading = await convert(files, { request: true, cover: byId("cover").value });
    fill(byId("fit"), heldOutCheck(reading.report.fit));
    return reading;
  } catch (error) {
    if (error.status !== 422) throw error;
    byId("cover").value = "";
    fill(byId("fit"), el("p", { class: "verdict warn" }, el("strong", {}, "The ranges were not fitted"), error.errors[0].message));
    return plain;
  }
}

function heldOutCheck(fit) {
  const { cover, held_out_covered: covered, held_out_rows: rows } = fit;
  const text = [
    `The ranges and a gamma of ${number(fit.gamma)} were fitted to ${count(fit.training_rows + fit.calibration_rows, "day")}.`,
    `The latest ${number(rows)} were held out to check them.`,
    fit.held_out_share < cover && "A shortfall can be chance. If it is too large for that, a note on the files says so.",
    !fit.enough_rows && `This history can assure only ${percent(fit.assured, "", 2)}; ${percent(cover)} needs ${count(fit.rows_needed, "day")}.`,
  ];
  const tone = fit.enough_rows && fit.held_out_share >= cover ? "good" : "warn";
  const title = `${number(covered)} of ${count(rows, "held-out day")} covered (${percent(fit.held_out_share, "", 2)})`;
  return el("p", { class: `verdict ${tone}` }, el("strong", {}, title), text.filter(Boolean).join(" "));
}

function suitsWholeUnits(goods) {
  const counted = ({ nominal, stock, minimum, maximum }) =>
    nominal >= WHOLE_UNITS.leastForecast && [stock, minimum, maximum].every((value) => Number.isInteger(value ?? 0));
  return goods?.length <= WHOLE_UNITS.mostItems && goods.every(counted);
}
