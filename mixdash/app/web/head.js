// The answer in a sentence, with its warnings. Away from the home page it also has both posteriors in small.

import { make, setText } from "./dom.js";

const HEADER = 56; // pixels
const COUNTS = { groups: "Distinct groups", k: "Components" };

export class Head {
  constructor({ change, takeLogs }) {
    this.sentence = make("p", { className: "mixdash-sentence", role: "status" });
    this.status = make("span", { className: "mixdash-status" });
    this.noise = make("span", { className: "mixdash-noise" });
    this.progress = make("progress", { max: 1, ariaLabel: "Sampling" });
    this.cure = make("button", { className: "mixdash-primary", onclick: () => change("rounding", "auto") });
    this.logs = make("button", { className: "mixdash-primary", onclick: takeLogs }, "Take logs");
    this.warnings = make("div", { className: "mixdash-warnings" });
    this.words = make("div", {}, this.sentence, make("small", {}, this.status, " ", this.noise, this.progress));
    this.pictures = Object.keys(COUNTS).map((count) => [count, make("div", { className: "mixdash-bars" })]);
    const pictures = this.pictures.map(([count, bars]) => make("div", { className: "mixdash-picture" }, make("small", {}, COUNTS[count]), bars));
    this.parts = [make("div", { className: "mixdash-brief" }, this.words, ...pictures), this.warnings];
  }

  // What changes only at rest.
  show(live) {
    const notes = (sent) => String([sent?.warnings, sent?.rounding, sent?.logs]);
    const before = this.live;
    this.live = live;
    setText(this.cure, live.rounding ?? "");
    if (notes(before) === notes(live)) return;
    const warnings = live.warnings.map((warning) => make("p", { className: "mixdash-warning" }, warning));
    this.warnings.replaceChildren(...warnings, ...(live.rounding ? [this.cure] : []), ...(live.logs ? [this.logs] : []));
  }

  // On a phone the controls may cover the bars.
  reveal() {
    const [bars, sheet] = [this.bars, document.querySelector(".mixdash-dock")].map((part) => part.getBoundingClientRect());
    if (sheet.right > bars.left && (bars.bottom > sheet.top || bars.top < HEADER)) this.bars.scrollIntoView({ block: bars.top < HEADER ? "start" : "end" });
  }

  get bars() {
    return this.parts[0].lastChild;
  }

  // At most once for each of the screen's frames, however many inputs arrive.
  paint(scene) {
    if (!this.next) requestAnimationFrame(() => this.draw(this.next));
    this.next = scene;
  }

  draw({ frame, status, sampling, progress, preparing }) {
    this.next = null;
    setText(this.sentence, frame?.sentence ?? (sampling ? `Sampling…${preparing}` : "There is no answer for these settings."));
    this.sentence.classList.toggle("mixdash-provisional", !frame?.reliable);
    setText(this.status, status);
    setText(this.noise, frame?.noise ?? "");
    this.progress.hidden = !sampling || progress === null;
    this.progress.value = progress ?? 0;
    for (const [count, bars] of this.pictures) {
      const p = (frame?.[count] ?? []).slice(0, count === "groups" && !frame?.groups?.slice(6).some((mass) => mass > 0.01) ? 6 : undefined);
      if (bars.children.length !== p.length) bars.replaceChildren(...p.map(() => make("span", {}, make("i"))));
      p.forEach((mass, at) => {
        const bar = bars.children[at];
        bar.firstChild.style.height = `${100 * mass}%`;
        bar.dataset.k = p.length <= 12 || (at + 1) % Math.ceil(p.length / 6) === 0 ? at + 1 : "";
      });
    }
  }
}
