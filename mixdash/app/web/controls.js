// The controls, docked in the same place on every page. A `change` to null asks for the default.

import { help, make, setText } from "./dom.js";
import { short } from "./numbers.js";
import { PriorOnK } from "./prior.js";
import { Field, Slider } from "./slider.js";

// What a value means before the data, in the data's units.
const MEANINGS = {
  alpha(values, data) {
    const share = data.shares[data.ticks.alpha.indexOf(values.alpha)] ?? data.shares.at(-1);
    return `The smaller of two components holds ${share < 0.01 ? "under 1" : `about ${Math.round(100 * share)}`}%.`;
  },
  separation: ({ separation, beta }) =>
    beta ? `Two groups must overlap by under ${Math.round(100 - 100 * separation)}%.` : `The density must dip by ${Math.round(100 * separation)}% of the lower peak.`,
};

// The others come from the family: see `Meaning` in families/hyperparameters.py.
function meaning(name, values, data) {
  if (MEANINGS[name]) return MEANINGS[name](values, data);
  if (!data.meanings[name]) return "";
  const [text, terms, factors, digits] = data.meanings[name];
  const product = terms.reduce((total, [setting, power, slope, offset]) => total * (offset + slope * values[setting]) ** power, 1);
  return text.replace("{}", factors.map((factor) => short(factor * product, digits)).join(", "));
}

const TRACKS =
  "On the Explore page, a track's numbers and colours say how many groups would be the most probable if that slider alone were moved there. " +
  "A pale stretch is rough, and a grey one not yet known.";
const COMMON = "Holds every component near the spread that they now have on average, by a large γ. δ then sets that spread.";

// These outlast a change of page.
const dock = { folded: false, scrolled: 0 };

export class Controls {
  constructor(data, actions) {
    const { change, slide, reach, release } = actions;
    this.about = make("small", { className: "mixdash-about" });
    this.filter = make("small", { className: "mixdash-filter" });
    this.other = make("button", { className: "mixdash-primary", onclick: actions.changeData });
    this.origin = help("the sliders' marks and colours");
    this.legend = make("small");
    this.common = make("input", { type: "checkbox", name: "common", onchange: () => actions.common(this.common.checked) });
    const common = make("label", { className: "mixdash-common", title: COMMON, hidden: data.common === null }, this.common, "One common spread for all components");
    this.sliders = {};
    for (const name of Object.keys(data.ticks)) {
      const handlers = { slide: (value, tick) => slide(name, value, tick), change: (entry) => change(name, entry), reach: () => reach(name), release };
      this.sliders[name] = new Slider(name, data.labels[name], handlers);
      this.sliders[name].root.classList.toggle("mixdash-idle", !data.live && name !== "alpha");
    }
    const [separation, ...others] = Object.values(this.sliders).map(({ root }) => root).reverse();
    this.prior = new PriorOnK(data.labels.prior, data.priors, actions);
    const menu = (name) => make("select", {}, ...data.menus[name].map((choice) => make("option", {}, choice)));
    const field = (name) => new Field(name, data.labels[name], (entry) => change(name, entry));
    this.fields = data.more.map((name) => (data.menus[name] ? new Field(name, data.labels[name], ({ typed }) => change(name, typed), menu(name)) : field(name)));
    for (const { input } of this.fields) input.placeholder = input.name === "rounding" ? "or auto" : "";
    const rows = this.fields.map(({ input }) => make("label", { className: "mixdash-row" }, make("span", {}, input.ariaLabel), input));
    this.projector = make("input", { type: "checkbox", onchange: () => actions.project(this.projector.checked) });
    const terms = Object.entries(data.glossary).flatMap(([term, meaning]) => [make("dt", {}, term), make("dd", {}, meaning)]);
    this.notices = make("div", { role: "alert", className: "mixdash-notices" });
    this.body = make(
      "div",
      { className: "mixdash-controls", onscroll: () => (dock.scrolled = this.body.scrollTop) },
      make("div", { className: "mixdash-data" }, make("div", { className: "mixdash-row" }, make("h3", {}, "The data"), this.other), this.about, this.filter),
      this.notices,
      make("div", { className: "mixdash-intro" }, make("div", { className: "mixdash-row" }, make("h3", {}, "Your prior: what you assume"), this.origin.root), this.legend),
      ...others.reverse(),
      common,
      this.prior.root,
      make("div", { className: "mixdash-separation" }, separation),
      make("details", {}, make("summary", {}, "More settings"), ...rows, make("label", { className: "mixdash-row" }, make("span", {}, "Projector view"), this.projector)),
      make("details", {}, make("summary", {}, "What the words mean"), make("dl", {}, ...terms)),
    );
    this.handle = make("button", { className: "mixdash-handle", onclick: () => this.fold(!dock.folded) });
    this.root = make("aside", { className: "mixdash-dock mixdash-panel", ariaLabel: "Controls" }, this.handle, this.body);
    requestAnimationFrame(() => (this.body.scrollTop = dock.scrolled));
  }

  // On a phone they are a sheet at the foot of the screen, whose handle names the data.
  fold(folded) {
    dock.folded = folded;
    this.handle.ariaExpanded = !folded;
    setText(this.handle, `${folded ? "▴ Controls" : "▾ Hide"} · ${this.about.textContent}\n${this.filter.textContent}`);
  }

  // `tracks` come with a later message than the settings that they are for.
  colour(tracks, digest) {
    const all = [...Object.entries(this.sliders), ...this.prior.sliders.map((slider, at) => [`prior:${at}`, slider])];
    for (const [name, slider] of all) slider.colour(tracks?.[name] ?? (digest === this.digest ? null : []));
    this.digest = digest;
  }

  showSliders(values, data, atRest = false) {
    for (const [name, slider] of Object.entries(this.sliders)) slider.show(data.ticks[name], values[name], data.defaults[name], meaning(name, values, data));
    this.prior.show(values, data.mark, atRest);
  }

  show(values, data) {
    setText(this.about, data.about);
    setText(this.filter, data.filter && `Only where ${data.filter}`);
    setText(this.other, data.own ? "Change" : "Use your own");
    setText(this.origin.text, `${data.origin} ${TRACKS}`);
    setText(this.legend, !data.live ? "Only α and the prior on k bear on this page." : data.live.charts ? "Each track shows how many groups would lead." : "Drag a slider, and the answer follows.");
    this.common.checked = data.common;
    this.fold(dock.folded);
    this.projector.checked = data.projector;
    this.showSliders(values, data, true);
    for (const field of this.fields) field.show(values[field.input.name]);
    this.notices.replaceChildren(...data.notices.map((notice) => make("p", { className: "mixdash-warning" }, notice)));
  }
}
