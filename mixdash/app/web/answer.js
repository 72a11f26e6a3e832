// The home page's sentence, charts and table. A frame holds all of them for one setting.

import { make, setText } from "./dom.js";
import { Plot } from "./plot.js";

const part = (area, ...children) => make("div", { className: `mixdash-${area}` }, ...children);
const BARS = "Bars: how probable each number is, given the data.";
const VIEWS = {
  k: {
    label: "Components",
    title: "The bell curves in the mixture, k.",
    key: `${BARS} Dots: before the data. Dashes: the most that any data could give.`,
  },
  nonempty: {
    label: "Non-empty",
    title: "A component of the model may hold none of the values. This counts only those that hold some.",
    key: `${BARS} Dots: before the data.`,
  },
  groups: { label: "Groups", title: "Components are one group unless a real gap parts them.", key: BARS },
};

export class Answer {
  constructor({ change, pin, view, pair, takeLogs }) {
    this.sentence = make("p", { className: "mixdash-sentence", role: "status" });
    this.status = make("span", { className: "mixdash-status" });
    this.progress = make("progress", { max: 1, ariaLabel: "Sampling" });
    this.views = Object.entries(VIEWS).map(([value, { label, title }]) => make("button", { value, title, onclick: () => view(value) }, label));
    this.pin = make("button", { title: "Keep this answer on the charts, to compare others with", onclick: () => pin(!this.live.pinned) });
    this.pinned = make("small", { className: "mixdash-pinned" });
    this.key = make("small");
    this.posterior = new Plot("posterior");
    this.density = new Plot("density");
    this.warnings = part("warnings");
    this.cure = make("button", { className: "mixdash-primary", onclick: () => change("rounding", "auto") });
    this.logs = make("button", { className: "mixdash-primary", onclick: takeLogs }, "Take logs");
    this.caption = make("small");
    this.table = make("table");
    this.fitted = make("small");
    this.title = make("b", {}, "The data, and the mixture fitted to them");
    const choose = () => pair(this.axes.map((axis) => axis.selectedIndex));
    this.axes = ["Column across", "Column up"].map((ariaLabel) => make("select", { ariaLabel, onchange: choose }));
    this.parts = [
      part("head", make("h1", {}, "How many groups are in my data?"), this.sentence, make("small", {}, this.status, this.progress)),
      part("posterior", part("row", part("switch", ...this.views), this.pin), this.posterior.root, this.key, this.pinned),
      part("density", part("row", this.title, ...this.axes), this.density.root, this.fitted),
      this.warnings,
      part("bounds", make("b", {}, "What the prior alone allows. "), this.caption, part("scroll", this.table)),
    ];
  }

  // What changes only at rest.
  show(live) {
    const before = this.live;
    this.live = live;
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
    setText(this.cure, live.rounding ?? "");
    if (String([before?.warnings, before?.rounding]) === String([live.warnings, live.rounding])) return;
    const notes = live.warnings.map((warning) => make("p", { className: "mixdash-warning" }, warning));
    this.warnings.replaceChildren(...notes, ...(live.rounding ? [this.cure] : []), ...(live.logs ? [this.logs] : []));
  }

  // At most once for each of the screen's frames, however many inputs arrive.
  paint(scene) {
    if (!this.next) requestAnimationFrame(() => this.draw(this.next));
    this.next = scene;
  }

  draw({ frame, status, sampling, progress }) {
    const { charts, revision } = this.live;
    this.next = null;
    setText(this.sentence, frame?.sentence ?? (sampling ? "Sampling…" : "There is no answer for these settings."));
    this.sentence.classList.toggle("mixdash-provisional", !frame?.reliable);
    setText(this.status, status);
    this.progress.hidden = !sampling || progress === null;
    this.progress.value = progress ?? 0;
    setText(this.caption, frame?.caption ?? "");
    this.fill(frame?.rows ?? []);
    const moved = (trace) => (trace.meta === "fitted" ? (frame?.bells ?? (frame?.density?.length ? { ...trace, y: frame.density } : trace)) : trace);
    this.density.draw({ ...charts.density, data: charts.density.data.flatMap(moved) }, revision, !this.title.hidden);
    this.posterior.draw({ ...charts.posterior, data: [...(frame?.traces ?? []), ...charts.posterior.data] }, revision, true);
  }

  fill(rows) {
    const all = rows.length ? [rows[0].map((_, k) => (k ? String(k) : "k")), ...rows] : [];
    if (this.table.rows[0]?.cells.length !== all[0]?.length) {
      this.table.replaceChildren(...all.map((row, r) => make("tr", {}, ...row.map((_, c) => make(r && c ? "td" : "th")))));
    }
    all.forEach((row, r) => row.forEach((text, c) => setText(this.table.rows[r].cells[c], text.replace(" ± ", "\n± "))));
  }
}
