// A typed field, and a slider that has one.

import { make, setText } from "./dom.js";
import { grouped, nearest } from "./numbers.js";

const SHADES = 6; // in style.css
const ROOMY = 0.04; // of a track, which a number needs

const written = (value) => (typeof value === "number" && value && Math.abs(value) < 1e-4 ? value.toExponential() : String(value ?? ""));
const trimmed = (value) => (String(value).length > 12 ? +value.toPrecision(4) : value);

// `change` gets { typed: text }, which only the server reads, or null when it is empty.
export class Field {
  constructor(name, label, change, input = make("input", { type: "text", spellcheck: false })) {
    this.input = Object.assign(input, { name, ariaLabel: label });
    input.oninput = () => (this.typing = true);
    input.onchange = () => {
      this.typing = false;
      change(input.value.trim() ? { typed: input.value.trim() } : null);
    };
    input.onblur = () => (this.typing = false);
  }

  show(value) {
    if (!this.typing) this.input.value = written(value);
  }
}

// With no `change` it only shows its value. A `change` to null asks for the default.
export class Slider {
  constructor(name, label, { slide, change, reach, release }) {
    this.field = new Field(name, `${label}, typed`, (entry) => {
      this.shown = null; // a refused text must give way to the value again
      change(entry);
    });
    this.value = change ? this.field.input : make("output");
    this.reset = make("button", { ariaLabel: `Reset ${name}`, hidden: !change, onclick: () => change(null) }, "↺");
    this.range = make("input", { type: "range", name: `${name}-slider`, ariaLabel: label, min: 0 });
    this.range.oninput = () => slide(this.ticks[this.range.valueAsNumber], this.range.valueAsNumber);
    this.range.onpointerenter = this.range.onfocus = reach;
    this.range.onpointerup = this.range.onpointercancel = this.range.onblur = release;
    this.mark = make("span", { className: "mixdash-default" });
    this.meaning = make("small");
    this.leaders = make("div", { className: "mixdash-leaders", ariaHidden: true });
    this.root = make(
      "div",
      { className: "mixdash-slider" },
      make("div", { className: "mixdash-row" }, make("b", {}, label), this.value, this.reset),
      make("div", { className: "mixdash-track" }, this.leaders, this.mark, this.range),
      this.meaning,
    );
  }

  // Each run of ticks takes the colour of the number of groups that leads there. With none, the last ones fade.
  colour(runs) {
    this.leaders.classList.toggle("mixdash-old", !runs);
    if (!runs || JSON.stringify(runs) === this.runs) return;
    this.runs = JSON.stringify(runs);
    const all = runs.reduce((sum, { ticks }) => sum + ticks, 0);
    const stretch = ({ groups, ticks, sure }) => {
      const span = make("span", { className: sure ? "" : "mixdash-rough" }, groups && ticks >= ROOMY * all ? groups : "");
      Object.assign(span.dataset, { groups, shade: groups && 1 + ((groups - 1) % SHADES) });
      span.style.flex = ticks;
      return span;
    };
    this.leaders.style.setProperty("--ticks", all);
    this.leaders.replaceChildren(...runs.map(stretch));
    const known = runs.filter(({ groups }) => groups).map(({ groups }) => groups);
    this.range.title = known.length ? `The most probable number of groups, from left to right: ${known.join(", ")}` : "";
  }

  show(ticks, value, usual, meaning = "") {
    const shown = [ticks, value, usual, meaning];
    if (shown.every((part, at) => part === this.shown?.[at])) return;
    this.shown = shown;
    const place = (number) => (ticks.includes(number) ? ticks.indexOf(number) : nearest(ticks, number));
    this.ticks = ticks;
    Object.assign(this.range, { max: ticks.length - 1, value: place(value), ariaValueText: written(value) });
    this.mark.style.setProperty("--at", place(usual) / (ticks.length - 1));
    Object.assign(this.reset, { disabled: value === usual, title: `Back to the default, ${written(trimmed(usual))}` });
    if (this.value === this.field.input) this.field.show(trimmed(value));
    else setText(this.value, grouped(value));
    setText(this.meaning, meaning);
  }
}
