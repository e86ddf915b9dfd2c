// A titled table. Only one page of rows is in the document, so its length does not matter.
import { button, el, fill, hint } from "./dom.js";
import { number } from "./format.js";

const PAGE = 12;

export const header = (columns) => el("thead", {}, el("tr", {}, columns.map((name) => el("th", { scope: "col" }, name))));
export const row = (cells) => el("tr", {}, cells.map((cell) => el("td", {}, typeof cell === "number" ? number(cell) : cell)));

/**
 * Each row starts with a name, which the search box matches. Nothing is made for no rows.
 * `cells(rows, k)` makes the cells of a row when it comes into view. `kept` holds the page and the search,
 * so a table that is made again with the same object opens where it was left.
 */
export function table(title, note, columns, rows, { cells = (all, k) => all[k], kept = {} } = {}) {
  if (!rows.length) return null;
  let [matching, start] = [rows, 0];
  const long = rows.length > PAGE;
  const body = el("tbody");
  const place = el("span", { class: "hint", role: "status" });
  const back = button("Previous", () => show(start - PAGE));
  const forth = button("Next", () => show(start + PAGE));
  const search = el("input", { type: "search", placeholder: "Find a name", "aria-label": `Find in: ${title}` });
  search.addEventListener("input", () => find(0));

  function find(from) {
    kept.search = search.value;
    const wanted = search.value.trim().toLowerCase();
    matching = rows.filter(([name]) => name.toLowerCase().includes(wanted));
    show(from < matching.length ? from : 0);
  }

  function show(from) {
    if (from < 0 || (from > 0 && from >= matching.length)) return;
    kept.start = start = from;
    const end = Math.min(start + PAGE, matching.length);
    fill(body, matching.slice(start, end).map((_, k) => row(cells(matching, start + k))));
    fill(place, end ? `${number(start + 1)}–${number(end)} of ${number(matching.length)}` : "No name matches");
    // A button that is really disabled would drop the keyboard's place.
    back.setAttribute("aria-disabled", start === 0);
    forth.setAttribute("aria-disabled", end === matching.length);
  }

  search.value = (long && kept.search) || "";
  find(kept.start ?? 0);
  return el(
    "section",
    { class: "table", "aria-label": title },
    el("div", { class: "row spread" }, el("h3", {}, title), long && search),
    note && hint(note),
    el("div", { class: "scroll" }, el("table", {}, header(columns), body)),
    long && el("div", { class: "row wrap" }, back, forth, place),
  );
}
