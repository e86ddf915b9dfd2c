// Numbers as people type them.
import { refusal } from "../lib/api.js";
import { byId } from "../lib/dom.js";

const AMBIGUOUS = /^-?[1-9]\d{0,2},\d{3}$/;
const DECIMAL = /^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i;

/** The number, with a decimal point or comma. Null if the text is none, or if it can be read in two ways. */
export function readNumber(typed) {
  const text = typed.trim();
  const value = Number(text.replace(",", "."));
  return DECIMAL.test(text) && !AMBIGUOUS.test(text) && Number.isFinite(value) ? value : null;
}

/** The number of 0 or more in a field, or undefined if it is empty. */
export function numberIn(id, pointer) {
  const text = byId(id).value.trim();
  if (AMBIGUOUS.test(text)) {
    throw refusal(pointer, `“${text}” can be read in two ways. Write ${text.replace(",", "")} or ${text.replace(",", ".")}.`);
  }
  return text ? nonNegative(text, pointer) : undefined;
}

export function gammasIn(text) {
  const parts = text.split(/[\s,;]+/).filter(Boolean);
  if (!parts.length) throw refusal("/gammas", "Give some gammas, such as 0, 1, 2.");
  if (/\d,\d/.test(text) && /[\s;]/.test(text.trim())) {
    throw refusal("/gammas", "Write decimals with a point, and a space after each comma: 0, 0.5, 1.");
  }
  return parts.map((part) => nonNegative(part, "/gammas"));
}

function nonNegative(text, pointer) {
  const value = readNumber(text);
  if (value === null || value < 0) throw refusal(pointer, `“${text}” is not a number of 0 or more.`);
  return value;
}
