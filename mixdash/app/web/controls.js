// The sliders and fields for the settings. Each reports through `change(name, value)`; null asks for the default.

import { make, setText } from "./dom.js";

const INVITATION = "What you assume before seeing them. Drag a slider, and watch the answer move.";
const short = (value) => (Math.abs(Math.log10(value)) < 5 ? String(+value.toPrecision(2)) : value.toExponential(1));
const written = (value) => (typeof value === "number" && value && Math.abs(value) < 1e-4 ? value.toExponential() : String(value ?? ""));
const trimmed = (value) => (String(value).length > 12 ? +value.toPrecision(4) : value);

function nearest(ticks, value) {
  const gaps = ticks.map((tick) => Math.abs(Math.log(tick / value)));
  return gaps.indexOf(Math.min(...gaps));
}

// What a value means before the data, in the data's units.
const MEANINGS = {
  alpha(values, data) {
    const share = data.shares[data.ticks.alpha.indexOf(values.alpha)] ?? data.shares.at(-1);
    return `The smaller of two components holds ${share < 0.01 ? "under 1" : `about ${Math.round(100 * share)}`}%.`;
  },
  tau({ mu, tau, delta }, { family, spreadScale, proportions }) {
    if (family === "poisson") return `Rates lie about ${short(Math.sqrt(mu / tau))} from the typical one.`;
    if (family === "binomial") return `Chances lie about ${short(100 * Math.sqrt((mu * (1 - mu)) / (tau + 1)))} points from the typical one.`;
    if (proportions.length > 1) return `Centres lie about ${short(1 / Math.sqrt(tau))} of their spreads from the middle.`;
    return spreadScale ? `Centres lie about ${short(spreadScale * Math.sqrt(delta / tau))} from the middle.` : "";
  },
  delta({ delta }, { spreadScale, proportions }) {
    const each = proportions.slice(0, 4).map((by) => short(spreadScale * Math.sqrt(delta * by)));
    const list = each.join(", ") + (proportions.length > 4 ? ", …" : ".");
    return spreadScale ? `Its standard deviation${each.length > 1 ? "s are" : " is"} about ${list}` : "";
  },
  mu: ({ mu }, { family }) =>
    family === "binomial" ? `On average, ${+(100 * mu).toPrecision(3)}% of trials succeed.` : `On average, a component counts ${short(mu)} per unit.`,
  separation: (values) => `The density must dip by ${Math.round(100 * values.separation)}% of the lower peak.`,
};

class Field {
  constructor(name, label, change, input = make("input", { type: "text", spellcheck: false })) {
    this.input = Object.assign(input, { name, ariaLabel: label });
    input.oninput = () => (this.typing = true);
    input.onchange = () => {
      this.typing = false;
      change(name, input.value.trim() || null);
    };
    input.onblur = () => (this.typing = false);
  }

  show(value) {
    if (!this.typing) this.input.value = written(value);
  }
}

class Slider {
  constructor(name, label, { change, slide, reach, release }) {
    this.name = name;
    this.field = new Field(name, `${label}, typed`, change);
    this.reset = make("button", { ariaLabel: `Reset ${name}`, onclick: () => change(name, null) }, "↺");
    this.range = make("input", { type: "range", name: `${name}-slider`, ariaLabel: label, min: 0 });
    this.range.oninput = () => slide(name, this.ticks[this.range.valueAsNumber], this.range.valueAsNumber);
    this.range.onpointerenter = this.range.onfocus = () => reach(name);
    this.range.onpointerup = this.range.onblur = release;
    this.mark = make("span", { className: "mixdash-default" });
    this.meaning = make("small");
    this.root = make(
      "div",
      { className: "mixdash-slider" },
      make("div", { className: "mixdash-row" }, make("b", {}, label), this.field.input, this.reset),
      make("div", { className: "mixdash-track" }, this.mark, this.range),
      this.meaning,
    );
  }

  show(values, data) {
    const [value, usual] = [values[this.name], data.defaults[this.name]];
    this.ticks = data.ticks[this.name];
    Object.assign(this.range, { max: this.ticks.length - 1, value: nearest(this.ticks, value), ariaValueText: written(value) });
    this.mark.style.setProperty("--at", nearest(this.ticks, usual) / (this.ticks.length - 1));
    Object.assign(this.reset, { disabled: value === usual, title: `Back to the default, ${written(trimmed(usual))}` });
    this.field.show(trimmed(value));
    setText(this.meaning, MEANINGS[this.name](values, data));
  }
}

class PriorOnK {
  constructor(label, priors, change) {
    this.priors = priors;
    const options = priors.map(({ name, title }) => make("option", { value: name }, title));
    this.family = make("select", { name: "prior", ariaLabel: label }, ...options);
    this.family.onchange = () => change("prior", `${this.family.value}:${priors[this.family.selectedIndex].example}`);
    this.parameters = new Field("prior-parameters", "Its parameters", (_, text) => change("prior", `${this.family.value}:${text ?? ""}`));
    this.root = make("div", {}, make("b", {}, label), make("div", { className: "mixdash-row" }, this.family, this.parameters.input));
  }

  show(prior) {
    const [name, parameters] = prior.split(":");
    this.family.value = name;
    const { form } = this.priors[this.family.selectedIndex];
    Object.assign(this.parameters.input, { hidden: !form, title: `Parameters: ${form}` });
    this.parameters.show(parameters);
  }
}

export class Controls {
  constructor(data, actions) {
    const { change, changeData } = actions;
    this.about = make("small", { className: "mixdash-about" });
    this.other = make("button", { className: "mixdash-primary", onclick: changeData });
    this.sliders = Object.keys(data.ticks).map((name) => new Slider(name, data.labels[name], actions));
    this.prior = new PriorOnK(data.labels.prior, data.priors, change);
    const methods = make("select", {}, ...data.methods.map((method) => make("option", {}, method)));
    this.fields = data.more.map((name) => new Field(name, data.labels[name], change, name === "method" ? methods : undefined));
    for (const { input } of this.fields) input.placeholder = input.name === "rounding" ? "or auto" : "";
    const rows = this.fields.map(({ input }) => make("label", { className: "mixdash-row" }, make("span", {}, input.ariaLabel), input));
    this.notices = make("div", { role: "alert" });
    this.root = make(
      "div",
      { className: "mixdash-controls" },
      make("div", { className: "mixdash-data" }, make("div", { className: "mixdash-row" }, make("h3", {}, "The data"), this.other), this.about),
      make("div", {}, make("h3", {}, "Your prior"), make("small", {}, INVITATION)),
      ...this.sliders.slice(0, -1).map((slider) => slider.root),
      this.prior.root,
      make("div", { className: "mixdash-separation" }, this.sliders.at(-1).root),
      this.notices,
      make("details", {}, make("summary", {}, "More settings"), ...rows),
    );
  }

  showSliders(values, data) {
    for (const slider of this.sliders) slider.show(values, data);
  }

  show(values, data) {
    setText(this.about, data.about);
    setText(this.other, data.own ? "Change" : "Use your own");
    this.showSliders(values, data);
    this.prior.show(values.prior);
    for (const field of this.fields) field.show(values[field.input.name]);
    this.notices.replaceChildren(...data.notices.map((notice) => make("p", { className: "mixdash-warning" }, notice)));
  }
}
