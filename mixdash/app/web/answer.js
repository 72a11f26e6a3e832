// The home page's charts and table, beside the sentence. A frame holds all of them for one setting.

import { make, setText } from "./dom.js";
import { fill } from "./grid.js";
import { Head } from "./head.js";
import { Plot } from "./plot.js";

const part = (area, ...children) => make("div", { className: `mixdash-${area}` }, ...children);
const BARS = "Bars: the posterior, or how probable each number is given the data.";
const VIEWS = {
  k: {
    label: "Components",
    title: "The bell curves in the mixture, k.",
    key: `${BARS} Dots: the prior. Dashes: the most that any data could give.`,
  },
  nonempty: {
    label: "Non-empty",
    title: "A component of the model may hold none of the values. This counts only those that hold some.",
    key: `${BARS} Dots: the prior.`,
  },
  groups: { label: "Groups", title: "Components are one group unless a dip in the density parts them.", key: BARS },
};

export class Answer extends Head {
  constructor(actions) {
    super(actions);
    const { pin, view, pair } = actions;
    this.pictures = [];
    this.terms = make("small", { className: "mixdash-terms" });
    this.views = Object.entries(VIEWS).map(([value, { label, title }]) => make("button", { value, title, onclick: () => view(value) }, label));
    this.pin = make("button", { title: "Keep this answer on the charts, to compare others with", onclick: () => pin(!this.live.pinned) });
    this.pinned = make("small", { className: "mixdash-pinned" });
    this.key = make("small");
    this.posterior = new Plot("posterior");
    this.density = new Plot("density");
    this.errors = make("small");
    this.table = make("table", { className: "mixdash-grid" });
    this.fitted = make("small");
    this.title = make("b", {}, "The data, and the mixture fitted to them");
    const choose = () => pair(this.axes.map((axis) => axis.selectedIndex));
    this.axes = ["Column across", "Column up"].map((ariaLabel) => make("select", { ariaLabel, onchange: choose }));
    this.parts = [
      part("head", make("h1", {}, "How many groups are in my data?"), this.words, this.terms),
      part("posterior", part("row", part("switch", ...this.views), this.pin), this.posterior.root, this.key, this.pinned),
      part("density", part("row", this.title, ...this.axes), this.density.root, this.fitted),
      this.warnings,
      part("bounds", part("scroll", this.table), this.errors),
    ];
  }

  show(live) {
    const before = this.live;
    super.show(live);
    setText(this.terms, live.terms);
    setText(this.errors, live.errors);
    for (const button of this.views) button.setAttribute("aria-pressed", live.count === button.value);
    setText(this.key, VIEWS[live.count].key);
    setText(this.fitted, live.key);
    this.title.hidden = live.columns.length > 1;
    this.axes.forEach((axis, which) => {
      axis.hidden = !this.title.hidden;
      if (String([before?.columns, before?.pair]) === String([live.columns, live.pair])) return;
      axis.replaceChildren(...live.columns.map((name, at) => make("option", { selected: at === live.pair[which] }, `${"→↑"[which]} ${name}`)));
    });
    setText(this.pin, live.pinned ? "Unpin" : "Pin");
    this.pin.ariaLabel = live.pinned ? "Unpin" : "Pin to compare";
    setText(this.pinned, live.pinned ? `Pinned: ${live.pinned}` : "");
  }

  draw(scene) {
    super.draw(scene);
    const [{ frame }, { charts, revision }] = [scene, this.live];
    const rows = frame?.rows?.map((row) => row.map((text) => text.replace(" ± ", "\n± "))) ?? [];
    fill(this.table, rows.length ? [rows[0].map((_, k) => k || "k"), ...rows] : []);
    const moved = (trace) => (trace.meta === "fitted" ? (frame?.bells ?? (frame?.density?.length ? { ...trace, y: frame.density } : trace)) : trace);
    this.density.draw({ ...charts.density, data: charts.density.data.flatMap(moved) }, revision, !this.title.hidden);
    this.posterior.draw({ ...charts.posterior, data: [...(frame?.traces ?? []), ...charts.posterior.data] }, revision, true);
  }
}
