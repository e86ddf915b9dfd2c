// Shows each fault of a refusal at the field that it belongs to.
import { button, byId, el, fill } from "../lib/dom.js";
import { placeOf } from "./editor.js";

const FIELDS = [
  [/^(\/problem\/uncertainty)?\/gamma$/, "gamma"],
  [/^\/gammas(\/|$)/, "gammas"],
  [/^\/name$/, "name"],
  [/^\/options\/time_limit$/, "time-limit"],
  [/^\/options\/algorithm$/, "algorithm"],
  [/^\/plan(\/|$)/, "own-plan"],
  [/^\/encoding$/, "encoding"],
  [/^\/example$/, "example"],
  [/^\/(files|mapping)(\/|$)/, "files"],
];

const GRIDS = ["data", "own-plan"];

/** The id of the control that a pointer belongs to, if it has one of its own. */
export const fieldOf = (pointer) => FIELDS.find(([pattern]) => pattern.test(pointer))?.[1];

export function clearFaults() {
  for (const slot of document.querySelectorAll("#request .error, #inputs .error")) fill(slot);
  for (const field of document.querySelectorAll(":is(#request, #inputs) [aria-invalid]")) field.removeAttribute("aria-invalid");
}

/** A fault with no control of its own goes to `home`. Returns the first control at fault. */
export function showFaults(error, home) {
  // Anything but a refusal is a fault of the page, and must not pass for one of the user's.
  if (!error.errors) throw error;
  clearFaults();
  const fields = error.errors.map((fault) => {
    const id = slotOf(fault, home);
    const place = id === "json" && placeOf(fault);
    const jump = place && button(`Go to line ${place.line}`, place.select, { class: "link" });
    byId(`${id}-error`).append(el("p", {}, `${fault.message} `, jump));
    if (id === "request") return null;
    byId(id).closest("details")?.setAttribute("open", "");
    const field = GRIDS.includes(id) ? byId(id).querySelector(`[data-key="${CSS.escape(fault.pointer)}"]`) : byId(id);
    field?.setAttribute("aria-invalid", "true");
    return field;
  });
  return fields.find(Boolean);
}

function slotOf({ pointer }, home) {
  if (pointer === null) return home === "files" ? home : "request";
  const id = fieldOf(pointer) ?? (home === "json" && pointer.startsWith("/problem") ? "data" : home);
  return GRIDS.includes(id) && byId(id).hidden ? home : id;
}
