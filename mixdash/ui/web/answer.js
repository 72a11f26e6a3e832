// The home page's sentence, charts and table. A frame holds all of them for one setting.

import { make, setText } from "./dom.js";
import { Plot } from "./plot.js";

const part = (area, ...children) => make("div", { className: `mixdash-${area}` }, ...children);

export class Answer {
  constructor({ change, pin, view }) {
    this.sentence = make("p", { className: "mixdash-sentence", role: "status" });
    this.status = make("span", { className: "mixdash-status" });
    this.progress = make("progress", { max: 1 });
    this.views = ["Components", "Non-empty ones"].map((label, index) => make("button", { onclick: () => view(index === 1) }, label));
    this.views[1].title = "A component of the model may hold none of the values. This counts only those that hold some.";
    this.pin = make("button", { title: "Keep this answer on the charts, to compare others with", onclick: () => pin(!this.live.pinned) });
    this.posterior = new Plot("posterior");
    this.density = new Plot("density");
    this.warnings = part("warnings");
    this.cure = make("button", { onclick: () => change("rounding", "auto") });
    this.caption = make("small");
    this.table = make("table");
    const tools = make("div", { className: "mixdash-row" }, make("span", { className: "mixdash-switch" }, ...this.views), this.pin);
    this.parts = [
      part("head", make("h1", {}, "How many groups are in my data?"), this.sentence, make("small", {}, this.status, this.progress)),
      part("posterior", tools, this.posterior.root),
      part("density", make("div", { className: "mixdash-row" }, make("b", {}, "The data, and the mixture fitted to them")), this.density.root),
      this.warnings,
      part("bounds", make("b", {}, "What the prior alone allows"), this.caption, part("scroll", this.table)),
    ];
  }

  // What changes only at rest.
  show(live) {
    this.live = live;
    this.views.forEach((button, index) => (button.ariaPressed = live.nonempty === (index === 1)));
    setText(this.pin, live.pinned ? `Unpin ${live.pinned}` : "Pin to compare");
    this.pin.classList.toggle("mixdash-pinned", Boolean(live.pinned));
    setText(this.cure, `Treat the values as rounded to ${live.rounding}`);
    const notes = live.warnings.map((warning) => make("p", { className: "mixdash-warning" }, warning));
    this.warnings.replaceChildren(...notes, ...(live.rounding ? [this.cure] : []));
  }

  // At most once for each of the screen's frames, however many inputs arrive.
  paint(frame, values, status, progress) {
    if (!this.next) requestAnimationFrame(() => this.draw(...this.next));
    this.next = [frame, values, status, progress];
  }

  draw(frame, values, status, progress) {
    const { charts, revision, caption } = this.live;
    this.next = null;
    setText(this.sentence, frame?.sentence ?? "Sampling…");
    this.sentence.classList.toggle("mixdash-provisional", !frame?.reliable);
    setText(this.status, status);
    Object.assign(this.progress, { hidden: progress === null, value: progress ?? 0 });
    setText(this.caption, ` No data could lift a probability above its bound, given ${caption.replace("{alpha}", values.alpha)}.`);
    this.fill(frame?.rows ?? []);
    const [bins, fitted, ...pinned] = charts.density.data;
    this.density.draw({ ...charts.density, data: [bins, { ...fitted, y: frame?.density ?? [] }, ...pinned] }, revision);
    this.posterior.draw({ ...charts.posterior, data: [...(frame?.traces ?? []), ...charts.posterior.data] }, revision);
  }

  fill(rows) {
    const all = rows.length ? [rows[0].map((_, k) => (k ? String(k) : "k")), ...rows] : [];
    if (this.table.rows[0]?.cells.length !== all[0]?.length) {
      this.table.replaceChildren(...all.map((row, r) => make("tr", {}, ...row.map((_, c) => make(r && c ? "td" : "th")))));
    }
    all.forEach((row, r) => row.forEach((text, c) => setText(this.table.rows[r].cells[c], text.replace(" ± ", "\n± "))));
  }
}
