// Numbers as people write and type them.

const RAISED = { "-": "⁻", ...[..."⁰¹²³⁴⁵⁶⁷⁸⁹"] };

export const grouped = new Intl.NumberFormat("en", { maximumFractionDigits: 6 }).format;

export function short(value, digits = 2) {
  if (!value || Math.abs(Math.log10(Math.abs(value))) < 6) return String(+value.toPrecision(digits));
  const [head, power] = value.toExponential(digits - 1).split("e");
  return `${head}×10${[...String(+power)].map((sign) => RAISED[sign]).join("")}`;
}

// 0,5 is a half. Only a whole number has commas between its thousands; in any other, 1,250 is left to be refused.
export function typed(text, whole = false) {
  if (/^[+-]?[1-9]\d{0,2}(,\d{3})+$/.test(text)) return whole ? text.replaceAll(",", "") : text;
  return /^[+-]?\d*,\d+(e[+-]?\d+)?$/i.test(text) ? text.replace(",", ".") : text;
}

// The place of the nearest tick, by ratio.
export function nearest(ticks, value) {
  const gaps = ticks.map((tick) => Math.abs(Math.log(tick / value)) || 0);
  return gaps.indexOf(Math.min(...gaps));
}
