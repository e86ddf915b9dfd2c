// Builds elements. Strings only ever become text nodes, so no name can become markup.

export const byId = (id) => document.getElementById(id);

/** An element. A function among the attributes listens for the event of that name. */
export function el(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  return fill(element, ...children);
}

/** Replaces the children. Lists are flattened, and empty values left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat().filter(Boolean));
  return element;
}

/** As `fill`, and the keyboard stays on the control with the same `data-key`, or moves to `fallback`. */
export function refill(element, children, fallback) {
  const key = element.contains(document.activeElement) && document.activeElement.dataset.key;
  fill(element, children);
  if (key) (element.querySelector(`[data-key="${CSS.escape(key)}"]`) ?? fallback)?.focus({ preventScroll: true });
}

export const button = (label, click, attributes = {}) => el("button", { type: "button", click, ...attributes }, label);
export const hint = (text) => el("p", { class: "hint" }, text);
export const items = (texts) => texts.map((text) => el("li", {}, text));

/** Labelled numbers, for a `dl`. Those without a value are left out. */
export function figures(pairs) {
  return pairs
    .filter(([, value]) => value)
    .map(([label, value]) => el("div", {}, el("dt", {}, label), el("dd", {}, value)));
}
