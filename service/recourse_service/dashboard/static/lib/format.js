// Numbers as text. The locale is fixed, so that a number can be typed back into the form.

const plain = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 7 });
const whole = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const cents = new Intl.NumberFormat("en-US", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const hundredths = new Intl.NumberFormat("en-US", { maximumFractionDigits: 2 });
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
  return Math.abs(value) >= 1 && Math.abs(value) < 1e7 ? cents.format(value) : quantity(value, missing);
}

/** For amounts of goods, where a ten-thousandth of a loaf says nothing. */
export function quantity(value, missing = "–") {
  if (Math.abs(value) >= 1e7) return number(value);
  return Math.abs(value) >= 1 ? hundredths.format(value) : number(value && Number(value.toPrecision(3)), missing);
}

/** For a sentence: whole units where they show a difference of `step` well, and else enough decimals for that. */
export function rounded(value, step) {
  const decimals = step >= 10 ? 0 : Math.max(2, 1 - Math.floor(Math.log10(step)));
  if (decimals > 8 || Math.abs(value) >= 1e15) return number(value);
  return (Number(value.toFixed(decimals)) + 0).toLocaleString("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

/** A difference, with its sign. */
export function signed(value, format) {
  return Math.abs(value) < 1e-9 ? "same" : `${value > 0 ? "+" : "−"}${format(Math.abs(value))}`;
}

/** A share short of the whole is never rounded up to 100%. */
export function percent(share, missing = "–", digits = 3) {
  if (share == null) return missing;
  if (share > 0 && share < 1e-6) return "under 0.0001%";
  const shown = Number((100 * share).toPrecision(digits));
  return shown === 100 && share < 1 ? "over 99%" : `${number(shown)}%`;
}

export const seconds = (value) => `${short.format(value)} s`;
export const count = (many, noun) => `${number(many)} ${noun}${many === 1 ? "" : "s"}`;
