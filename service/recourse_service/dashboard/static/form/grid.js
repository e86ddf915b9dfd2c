// A table of numbers to type in. A block copied from a spreadsheet fills the cells below and to the right.
import { el } from "../lib/dom.js";
import { table } from "../lib/table.js";
import { readNumber } from "./numbers.js";

/** A computed number is shown short. It keeps all its digits until the cell is changed. */
function shortened(value) {
  if (typeof value !== "number" || String(value).length < 15) return value;
  return Number(Math.abs(value) < 10 ? value.toPrecision(4) : value.toFixed(2));
}

/**
 * `rows` are `[label, index]`, and `columns` are `{label, ...}`. `source` has `get(index, column)`, which is null
 * for a cell that cannot be edited, `pointer(index, column)`, perhaps a last cell `action(index)`, and
 * `set(changes, typed)` for `[index, column, value]`s, which must draw the grid again unless they were typed.
 * Text that is no number is passed on as it is, so that the service refuses it by name.
 */
export function grid(title, note, heading, rows, columns, source, kept) {
  const valueOf = (text) => (text.trim() ? readNumber(text) ?? text : undefined);

  function paste(event, shown, top, left) {
    const lines = event.clipboardData.getData("text").replace(/\r?\n$/, "").split(/\r?\n/).map((line) => line.split("\t"));
    if (lines.length === 1 && lines[0].length === 1) return;
    event.preventDefault();
    const fits = lines.length <= shown.length - top && lines.every((line) => line.length <= columns.length - left);
    event.target.setCustomValidity(fits ? "" : "The copied block does not fit here, so nothing was pasted.");
    if (!event.target.reportValidity()) return;
    source.set(lines.flatMap((line, down) => line.map((text, right) => [shown[top + down][1], columns[left + right], valueOf(text)])));
  }

  function cells(shown, top) {
    const [label, index] = shown[top];
    const inputs = columns.map((column, left) => {
      const value = source.get(index, column);
      return value === null ? "" : el("input", {
        value: shortened(value) ?? "",
        inputmode: "decimal",
        "aria-label": `${column.label}: ${label}`,
        "data-key": source.pointer(index, column),
        input: ({ target }) => target.setCustomValidity(""),
        change: ({ target }) => source.set([[index, column, valueOf(target.value)]], true),
        paste: (event) => paste(event, shown, top, left),
      });
    });
    return [label, ...inputs, ...(source.action ? [source.action(index)] : [])];
  }

  const headings = [heading, ...columns.map(({ label }) => label), ...(source.action ? [""] : [])];
  const element = table(title, note, headings, rows, { cells, kept });
  element?.classList.add("grid");
  return element;
}
