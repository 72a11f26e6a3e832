// The named priors that are pinned to the charts. Each name can be typed over.
import { make } from "./dom.js";

const MARKS = "◆■▲✚✖"; // as PIN_SYMBOLS in plots/theme.py

export class Pins {
  constructor(ask) {
    this.ask = ask;
    this.button = make("button", { ariaLabel: "Pin to compare", title: "Keep this answer on the charts and in the report, to compare others with", onclick: () => ask({}) }, "Pin this prior");
    this.root = make("div", { className: "mixdash-pins" });
  }

  chip({ name, about, provisional }, at) {
    const field = make("input", { type: "text", value: name, size: Math.min(name.length + 1, 26), maxLength: 60, ariaLabel: `Name of pin ${at + 1}` });
    field.onchange = () => (field.value.trim() ? this.ask({ old: name, name: field.value }) : (field.value = name));
    const remove = make("button", { ariaLabel: `Unpin ${name}`, onclick: () => this.ask({ old: name }) }, "×");
    return make("span", { className: "mixdash-pinned", title: about }, make("b", {}, MARKS[at]), field, make("small", {}, provisional ? "provisional" : ""), remove);
  }

  show(pins, canPin) {
    this.button.disabled = !canPin;
    const content = JSON.stringify(pins);
    if (content === this.content) return;
    this.content = content;
    this.root.replaceChildren(...pins.map((pin, at) => this.chip(pin, at)));
  }
}
