// The paper's Tables 1-5, computed here so that they follow any control at once.

import { make, setText } from "./dom.js";
import { fill } from "./grid.js";
import { bounds, logPrior, logRatios, normalised, range } from "./partition_prior.js";
import { grouped, short } from "./numbers.js";
import { Plot } from "./plot.js";
import { Slider } from "./slider.js";

const BOUNDS_SHOWN = 10;
const RATIOS_SHOWN = 7;
const SIZES = [...new Set(range(0, 61).map((step) => +(10 ** (step / 10)).toPrecision(step < 10 ? 1 : 2)))];
const LINES = [
  (h) => `With ${h} plain groups in the data, how well k components fit them, against ${h}.`,
  () => "The highest posterior that any data could give each k, under a uniform prior.",
  () => "Table 1 without the many ways to choose which components are empty.",
  () => "The highest posterior that any data could give each k, under your prior.",
  (h) => `With those ${h} groups, the posterior of k against that of ${h}, under your prior.`,
];
const CHARTS = { ceilings: "Tables 2 and 4, at this n", plain: "The posterior for plain groups", induced: "How many components would hold values" };

function ratio(log) {
  const value = Math.exp(log);
  if (!Number.isFinite(value)) return value ? "∞" : "none";
  return value < 10 ? value.toFixed(5) : value < 1e6 ? String(+value.toPrecision(6)) : short(value);
}

export class Tables {
  // `tell` reports n and the number of groups, on a page that has sliders for them.
  constructor({ charts }, tell) {
    this.cards = LINES.map((_, at) => {
      const [line, table] = [make("small"), make("table", { className: "mixdash-grid" })];
      const root = make("section", { className: "mixdash-card" }, make("h4", {}, `Table ${at + 1}`), line, table);
      root.style.setProperty("--area", `table${at + 1}`);
      return { line, table, root };
    });
    this.intro = make("small");
    this.plots = Object.keys(charts ?? {}).map((name) => [name, new Plot(name)]);
    const slider = (name, label) => {
      const slide = (value) => {
        this.size = { ...this.size, [name]: value };
        this.paint(this.values);
        tell({ [name]: value });
      };
      const change = (entry) => (entry ? tell({ [name]: entry }) : slide(this.usual[name]));
      return new Slider(name, label, { slide, change });
    };
    this.sliders = charts && { n: slider("n", "Number of values, n"), groups: slider("groups", "Number of plain groups, H") };
    const figures = this.plots.map(([name, { root }]) => make("div", { className: `mixdash-${name}` }, make("b", {}, CHARTS[name]), root));
    this.root = make(
      "div",
      { className: "mixdash-tables" },
      charts ? make("div", { className: "mixdash-sizes" }, this.sliders.n.root, this.sliders.groups.root) : make("h2", {}, "What your prior settles before any data are seen"),
      this.intro,
      make("div", { className: "mixdash-cards" }, ...this.cards.map(({ root }) => root)),
      make("div", { className: "mixdash-figures" }, ...figures),
    );
  }

  // The server's n and H hold unless they are being moved here.
  show(tables, moving) {
    this.tables = tables;
    this.usual = { n: tables.sampleSize, groups: tables.usualGroups };
    if (!moving || !this.size) this.size = { n: tables.n, groups: tables.groups };
  }

  paint(values) {
    if (!this.due) requestAnimationFrame(() => this.draw());
    Object.assign(this, { values, due: true });
  }

  draw() {
    this.due = false;
    const asked = [this.values.alpha, this.values.prior, this.values.kmax, this.size, this.tables];
    if (asked.every((part, at) => part === this.drawn?.[at])) return;
    this.drawn = asked;
    const [{ alpha, prior, kmax }, { n, groups }, { sampleSize, sizes }] = [this.values, this.size, this.tables];
    const h = Math.min(groups, n, kmax);
    const [yours, flat] = [prior, "uniform"].map((name) => logPrior(name, kmax));
    const ratios = logRatios(yours, n, alpha, h);
    const title = (size) => `n = ${grouped(size)}${size === sampleSize ? " (yours)" : ""}`;
    const all = [...new Set([...sizes, n])].sort((a, b) => a - b);
    const ofRatios = (logs) => {
      const shown = logs.slice(0, RATIOS_SHOWN);
      return [["k", ...range(h, shown.length)], [title(n), ...shown.map(ratio)]];
    };
    const ofBounds = (logs) => [
      ["k", ...range(1, Math.min(BOUNDS_SHOWN, kmax))],
      ...all.map((size) => [title(size), ...bounds(logs, size, alpha, BOUNDS_SHOWN).map((bound) => bound.toFixed(4))]),
    ];
    [ofRatios(ratios.marginal), ofBounds(flat), ofRatios(ratios.rescaling), ofBounds(yours), ofRatios(ratios.posterior)].forEach((rows, at) => {
      const { line, table } = this.cards[at];
      setText(line, LINES[at](h));
      fill(table, rows);
      rows.forEach(([name], r) => table.rows[r].classList.toggle("mixdash-chosen", name === title(n)));
    });
    setText(this.intro, "A component may hold no values at all, and that alone spreads the posterior of k. Plain groups are ones that nobody could miss.");
    if (!this.sliders) return;

    const ticks = [...new Set([...SIZES, sampleSize])].sort((a, b) => a - b);
    this.sliders.n.show(ticks, n, sampleSize, this.tables.refusal);
    this.sliders.groups.show(range(1, 40), groups, this.usual.groups, h < groups ? `H is at most n and the largest k, so it is ${h}.` : "");
    const heights = {
      ceilings: (logs, count) => bounds(logs, n, alpha, count),
      plain: (logs) => normalised(logRatios(logs, n, alpha, h).posterior),
    };
    for (const [name, plot] of this.plots) {
      const chart = this.tables.charts[name];
      const moved = (trace, at) => {
        const y = heights[name]([yours, flat][at], trace.x.length);
        return { ...trace, y: trace.x.map((_, k) => +(y[k] ?? 0).toFixed(5)) };
      };
      plot.draw(name in heights ? { ...chart, data: chart.data.map(moved) } : chart, name, true);
    }
  }
}
