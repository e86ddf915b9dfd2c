// A titled table. Only one page of rows is in the document, so its length does not matter.
import { button, el, fill, hint } from "./dom.js";
import { number } from "./format.js";

const PAGE = 12;

export const header = (columns) => el("thead", {}, el("tr", {}, columns.map((name) => el("th", { scope: "col" }, name))));
export const row = (cells) => el("tr", {}, cells.map((cell) => el("td", {}, typeof cell === "number" ? number(cell) : cell)));

/** Each row starts with a name, which the search box matches. Nothing is made for no rows. */
export function table(title, note, columns, rows) {
  if (!rows.length) return null;
  let [matching, start] = [rows, 0];
  const body = el("tbody");
  const place = el("span", { class: "hint", role: "status" });
  const back = button("Previous", () => show(start - PAGE));
  const forth = button("Next", () => show(start + PAGE));
  const search = el("input", { type: "search", placeholder: "Find a name", "aria-label": `Find in: ${title}` });
  search.addEventListener("input", () => {
    const wanted = search.value.trim().toLowerCase();
    matching = rows.filter(([name]) => name.toLowerCase().includes(wanted));
    show(0);
  });

  function show(from) {
    if (from < 0 || (from > 0 && from >= matching.length)) return;
    start = from;
    const end = Math.min(start + PAGE, matching.length);
    fill(body, matching.slice(start, end).map(row));
    fill(place, end ? `${number(start + 1)}–${number(end)} of ${number(matching.length)}` : "No name matches");
    // A button that is really disabled would drop the keyboard's place.
    back.setAttribute("aria-disabled", start === 0);
    forth.setAttribute("aria-disabled", end === matching.length);
  }

  show(0);
  const long = rows.length > PAGE;
  return el(
    "section",
    { class: "table", "aria-label": title },
    el("div", { class: "row spread" }, el("h3", {}, title), long && search),
    note && hint(note),
    el("div", { class: "scroll" }, el("table", {}, header(columns), body)),
    long && el("div", { class: "row wrap" }, back, forth, place),
  );
}
