// The prior on k: a menu of families, a slider for each parameter, and a picture whose bars can be drawn.

import { make, setText } from "./dom.js";
import { logPrior, normalised, parsed, range } from "./partition_prior.js";
import { Field, Slider } from "./slider.js";

const FEWEST_BARS = 12;
const MOST_BARS = 60;
const FULL = 100; // the weight of a bar that is drawn to the top
const kept = (weight) => +weight.toPrecision(10);
const spelt = (name, numbers) => (numbers.length ? `${name}:${numbers.join(",")}` : name);

export class PriorOnK {
  constructor(label, priors, actions) {
    Object.assign(this, { priors, actions });
    const options = priors.map(({ name, title }) => make("option", { value: name }, title));
    this.family = make("select", { name: "prior", ariaLabel: label, onchange: () => this.pick() }, ...options);
    this.bars = make("div", { className: "mixdash-bars" });
    this.bars.onpointerdown = (event) => {
      if (!this.drawn) return;
      this.bars.setPointerCapture(event.pointerId);
      this.last = null;
      this.draw(event);
    };
    this.bars.onpointermove = (event) => this.bars.hasPointerCapture(event.pointerId) && this.draw(event);
    this.bars.onpointerup = this.bars.onpointercancel = actions.release;
    this.weights = new Field("weights", "Weights of k = 1, 2, …", (entry) => actions.change("prior", entry && { ...entry, prior: this.prior }));
    this.parameters = make("div");
    this.meaning = make("small");
    const parts = [make("b", {}, label), this.family, this.bars, this.meaning, this.parameters];
    this.root = make("div", { className: "mixdash-prior" }, ...parts);
  }

  // Free weights start from exactly the prior that is in use.
  pick() {
    const { name, example } = this.priors[this.family.selectedIndex];
    const start = example === undefined ? this.all.slice(0, this.all.findLastIndex(Boolean) + 1).map(kept) : example.split(",").filter(Boolean);
    this.actions.set("prior", spelt(name, start));
  }

  // Every bar that the pointer has passed over since its last move.
  draw({ clientX, clientY }) {
    const { left, bottom, width, height } = this.bars.getBoundingClientRect();
    const count = this.heights.length;
    const at = Math.min(Math.max(Math.floor((count * (clientX - left)) / width), 0), count - 1);
    const from = this.last ?? at;
    this.last = at;
    this.raise(range(Math.min(from, at), Math.abs(at - from) + 1), (FULL * (bottom - clientY)) / height);
  }

  raise(places, weight) {
    const clipped = Math.round(Math.min(Math.max(weight, 0), FULL));
    const weights = this.all.map((old, at) => (places.includes(at) ? clipped : kept(old)));
    if (weights.slice(0, this.kmax).some(Boolean)) this.actions.slide("prior", spelt("weights", weights));
  }

  build(name) {
    const { parameters, example } = this.priors.find((prior) => prior.name === name);
    const { slide, change, reach, release } = this.actions;
    this.name = name;
    this.drawn = example === undefined;
    this.usual = example?.split(",").map(Number);
    this.sliders = parameters.map(({ label }, at) => {
      const moved = (value) => spelt(name, this.numbers.with(at, value ?? this.usual[at]));
      const slider = new Slider(`prior-${at + 1}`, label, {
        slide: (value, tick) => slide("prior", moved(value), tick, `prior:${at}`),
        change: (entry) => change("prior", entry ? { ...entry, prior: this.prior, place: at } : moved()),
        reach: () => reach(`prior:${at}`),
        release,
      });
      return Object.assign(slider, { allTicks: parameters[at].ticks });
    });
    this.parameters.replaceChildren(...this.sliders.map(({ root }) => root), ...(this.drawn ? [this.weights.input] : []));
    this.bars.classList.toggle("mixdash-drawn", this.drawn);
    this.bars.replaceChildren();
  }

  bar(k, count) {
    const bar = make("span", {}, make("i"));
    bar.dataset.k = count <= 15 || k === 1 || k % (count > 30 ? 10 : 5) === 0 ? k : "";
    if (!this.drawn) return bar;
    const onkeydown = (event) => {
      const step = { ArrowUp: 5, ArrowRight: 5, ArrowDown: -5, ArrowLeft: -5 }[event.key];
      if (!step) return;
      event.preventDefault();
      this.raise([k - 1], this.heights[k - 1] + step);
    };
    return Object.assign(bar, { role: "slider", tabIndex: 0, ariaLabel: `Weight of ${k} in the prior on k`, onkeydown });
  }

  show({ prior, kmax }, mark, atRest) {
    if (!atRest && prior === this.prior) return;
    const [name, numbers] = parsed(prior);
    if (name !== this.name) this.build(name);
    Object.assign(this, { prior, numbers, kmax });
    this.family.value = name;
    this.sliders.forEach((slider, at) => slider.show(slider.allTicks, numbers[at], this.usual[at]));
    this.weights.show(this.drawn ? numbers.join(" ").replace(/( 0)+$/, "").replaceAll(".", mark) : "");

    const p = normalised(logPrior(prior, kmax));
    let below = 0;
    const reach = p.findIndex((mass) => (below += mass) > 0.98) + 1;
    const lastSeen = p.findLastIndex((mass) => mass >= Math.max(...p) / (2 * FULL)) + 1;
    const count = Math.min(Math.max(FEWEST_BARS, this.drawn ? lastSeen : reach), kmax, MOST_BARS);
    // Drawn weights keep their scale, or lowering the tallest would raise the others.
    const shape = this.drawn ? range(0, Math.max(count, numbers.length)).map((at) => numbers[at] ?? 0) : p;
    const tallest = Math.max(...shape);
    const asDrawn = this.drawn && tallest <= FULL && (tallest > 20 || this.bars.matches(":active, :focus-within"));
    this.all = shape.map((weight) => (asDrawn ? weight : (FULL * weight) / tallest));
    this.heights = this.all.slice(0, count);
    if (this.bars.children.length !== count) this.bars.replaceChildren(...range(1, count).map((k) => this.bar(k, count)));
    [...this.bars.children].forEach((bar, at) => {
      bar.firstChild.style.height = `${this.heights[at]}%`;
      if (this.drawn) bar.ariaValueNow = Math.round(this.heights[at]);
    });
    const mean = p.reduce((sum, mass, at) => sum + mass * (at + 1), 0);
    const expects = `${this.drawn ? "Drag the bars. " : ""}On average it expects ${mean.toFixed(1)} components.`;
    setText(this.meaning, name === "fixed" ? "All else is then about those components." : expects);
  }
}
