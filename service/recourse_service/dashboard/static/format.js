// Numbers as text. The locale is fixed, so that a number can be typed back into the form.

const plain = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 7 });
const whole = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const cents = new Intl.NumberFormat("en-US", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const short = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3 });

export function number(value, missing = "–") {
  if (value == null) return missing;
  const size = Math.abs(value);
  if (size === 0) return "0";
  if (size < 1e-4 || size >= 1e15) return value.toExponential(2);
  return (size >= 1e7 ? whole : plain).format(value);
}

/** For a column of costs, whose decimal points should line up. */
export function amount(value, missing = "–") {
  return Math.abs(value) >= 10 && Math.abs(value) < 1e7 ? cents.format(value) : number(value, missing);
}

export function percent(share, missing = "–") {
  if (share == null) return missing;
  return share > 0 && share < 1e-6 ? "under 0.0001%" : `${short.format(100 * share)}%`;
}

export const seconds = (value) => `${short.format(value)} s`;
export const count = (many, noun) => `${number(many)} ${noun}${many === 1 ? "" : "s"}`;
