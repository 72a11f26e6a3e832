// A lesson. It has a frame for every position of its sliders, so no move needs the server.

import { make, once, setText } from "./dom.js";
import { Plot } from "./plot.js";
import { Slider } from "./slider.js";

const FEW = 8; // frames, each of which can keep its own charts, and so may differ in more than heights

class Lesson {
  constructor({ question, setting, controls }) {
    this.controls = controls;
    this.place = controls.map(({ ticks, start }) => ticks.indexOf(start));
    this.sliders = controls.map(({ label }, at) => {
      const slide = (_, tick) => {
        this.place[at] = tick;
        this.paint();
      };
      return new Slider(`lesson-${at + 1}`, label, { slide });
    });
    this.few = controls.reduce((count, { ticks }) => count * ticks.length, 1) <= FEW;
    this.plots = {};
    this.charts = make("div", { className: "mixdash-pictures" });
    this.notice = make("p", { className: "mixdash-notice", role: "status" });
    const words = make("div", { className: "mixdash-words" }, make("h2", {}, question), make("p", {}, setting));
    const sliders = make("div", { className: "mixdash-moves" }, ...this.sliders.map(({ root }) => root));
    this.box = make("div", { className: "mixdash-panel mixdash-lesson" }, words, this.charts, sliders, this.notice);
    this.root = make("div", { className: "mixdash-frame" }, this.box);
    const scrolled = () => this.root.closest("[data-testid=stMain]")?.scrollTop ?? 0;
    new ResizeObserver(() => requestAnimationFrame(() => this.box.style.setProperty("--top", `${Math.round(this.root.getBoundingClientRect().top + scrolled())}px`))).observe(this.root);
  }

  show({ title, frames, busy }) {
    if (frames !== this.text) Object.assign(this, { text: frames, frames: JSON.parse(frames) });
    this.name = title.toLowerCase().replaceAll(" ", "-");
    this.box.setAttribute("aria-busy", busy);
    this.paint();
  }

  paint() {
    if (!this.due) requestAnimationFrame(() => this.draw());
    this.due = true;
  }

  draw() {
    const frame = this.frames[this.place];
    this.due = false;
    this.controls.forEach(({ ticks, start }, at) => this.sliders[at].show(ticks, ticks[this.place[at]], start));
    this.box.classList.toggle("mixdash-behind", !frame);
    setText(this.notice, frame?.notice ?? "This position is still being worked out…");
    if (!frame) return;
    const shown = (this.plots[this.few ? this.place : "all"] ??= frame.charts.map((_, at) => new Plot(`${this.name}-${at + 1}`, true)));
    if (!shown[0].root.isConnected) this.charts.append(...shown.map(({ root }) => root));
    for (const plot of Object.values(this.plots).flat()) plot.root.hidden = !shown.includes(plot);
    shown.forEach((plot, at) => plot.draw(frame.charts[at], this.name, true));
  }
}

export default function ({ data, parentElement }) {
  once(parentElement, () => new Lesson(data)).show(data);
}
