// Numbers as people write them.

const RAISED = { "-": "⁻", ...[..."⁰¹²³⁴⁵⁶⁷⁸⁹"] };

export const grouped = new Intl.NumberFormat("en", { maximumFractionDigits: 6 }).format;

export function short(value, digits = 2) {
  if (!value || Math.abs(Math.log10(Math.abs(value))) < 6) return String(+value.toPrecision(digits));
  const [head, power] = value.toExponential(digits - 1).split("e");
  return `${head}×10${[...String(+power)].map((sign) => RAISED[sign]).join("")}`;
}

// The place of the nearest tick, by ratio.
export function nearest(ticks, value) {
  const gaps = ticks.map((tick) => Math.abs(Math.log(tick / value)) || 0);
  return gaps.indexOf(Math.min(...gaps));
}
