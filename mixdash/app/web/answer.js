// The home page: two sentences, both posteriors and the data on the first screen, and then their table.
// A frame holds all that moves, for one setting.
import { help, make, setText } from "./dom.js";
import { fill } from "./grid.js";
import { Head } from "./head.js";
import { Pins } from "./pins.js";
import { Plot } from "./plot.js";

const part = (area, ...children) => make("div", { className: `mixdash-${area}` }, ...children);
const VIEWS = { k: "All", nonempty: "Non-empty" };
const KEY = { bar: "Given the data (posterior)", dot: "Before the data (prior)", span: "Range over nearby priors" };
const NEARBY =
  "Nearby priors are those with α, τ and δ up to three times higher or lower, alone or together. The sentence also tries μ, γ, other priors on k, " +
  "and other depths of the dip. The Sensitivity page has more.";
const EMPTY = "A component of the model may hold none of the values. “Non-empty” counts only those that hold some.";

// Several lines as one, with the pen lifted between them.
function joined(lines) {
  const [x, y] = [0, 1].map((axis) => lines.flatMap((line) => [...line[axis], null]));
  return lines.length ? { x, y } : {};
}

function overTheData(chart, frame, colours) {
  const grid = chart.data.find(({ meta }) => meta === "fitted").x;
  const colour = (x) => colours[frame.owners[frame.edges.filter((edge) => edge < x).length] % colours.length];
  const parts = {
    fitted: () => ({ y: frame.density }),
    components: () => joined(frame.components.map(([first, y]) => [grid.slice(first, first + y.length), y])),
    cuts: () => joined(frame.cuts.map((cut) => [[cut, cut], chart.layout.yaxis.range])),
    data: ({ x, marker }) => ({ marker: { ...marker, color: x.map(colour) } }),
  };
  return chart.data.map((trace) => ({ ...trace, ...parts[trace.meta]?.(trace) }));
}

export class Answer extends Head {
  constructor(actions) {
    super(actions);
    const { pin, view, pair } = actions;
    this.pictures = [];
    this.verdict = make("p", { className: "mixdash-verdict", role: "status" });
    this.alert = make("button", { className: "mixdash-alert", onclick: () => this.warnings.scrollIntoView({ block: "center", behavior: "smooth" }) });
    this.views = Object.entries(VIEWS).map(([value, label]) => make("button", { value, onclick: () => view(value) }, label));
    this.switch = part("switch", ...this.views);
    this.pins = new Pins(pin);
    this.plots = Object.fromEntries(["groups", "posterior", "density"].map((name) => [name, new Plot(name, true)]));
    [this.terms, this.fitted] = [help("a group"), help("this chart")];
    [this.heading, this.title, this.cutoffs] = [make("b"), make("b"), make("small")];
    [this.reason, this.errors] = [make("p"), make("small")];
    this.table = make("table", { className: "mixdash-grid" });
    const choose = () => pair(this.axes.map((axis) => axis.selectedIndex));
    this.axes = ["Column across", "Column up"].map((ariaLabel) => make("select", { ariaLabel, onchange: choose }));
    const marks = Object.entries(KEY).map(([mark, text]) => make("small", { className: `mixdash-key-${mark}` }, text));
    this.posteriors = part(
      "posteriors",
      part("groups", part("row", make("b", {}, "Distinct groups"), this.terms.root), this.plots.groups.root),
      part("posterior", part("row", this.heading, help("a non-empty component", EMPTY).root, this.switch), this.plots.posterior.root),
    );
    this.parts = [
      part(
        "screen",
        part("head", part("row", make("h1", {}, "How many groups are in my data?"), make("small", {}, this.status, this.progress), this.alert), part("sentences", this.sentence, this.verdict)),
        this.posteriors,
        part("key", ...marks, help("a nearby prior", NEARBY).root, this.pins.button),
        this.pins.root,
        part("density", part("row", this.title, this.fitted.root, this.cutoffs, ...this.axes), this.plots.density.root),
      ),
      this.warnings,
      part("bounds", this.reason, part("scroll", this.table), make("small", {}, this.noise, " ", this.errors)),
    ];
  }

  // The axes stay as they are for as long as a slider is `held`.
  show(live, held) {
    const before = this.live;
    super.show(live);
    if (!held || !this.charts) this.charts = live.charts;
    setText(this.terms.text, live.terms);
    setText(this.fitted.text, live.key);
    setText(this.errors, live.errors);
    setText(this.title, live.title);
    setText(this.alert, live.warnings.length ? `⚠ ${live.warnings.length} warning${live.warnings.length > 1 ? "s" : ""}` : "");
    this.switch.hidden = live.isKnown;
    for (const button of this.views) button.setAttribute("aria-pressed", live.count === button.value);
    this.axes.forEach((axis, which) => {
      axis.hidden = live.columns.length < 2;
      if (String([before?.columns, before?.pair]) === String([live.columns, live.pair])) return;
      axis.replaceChildren(...live.columns.map((name, at) => make("option", { selected: at === live.pair[which] }, `${"→↑"[which]} ${name}`)));
    });
    this.pins.show(live.pins, live.canPin);
  }

  get bars() {
    return this.posteriors;
  }

  // What nearby priors say is of the setting that the server has, and so is withheld once the controls have `moved`.
  draw(scene) {
    const [{ frame, moved }, { charts }, { revision, verdict, colours }] = [scene, this, this.live];
    const outgrown = Object.entries(frame?.traces ?? {}).some(([name, [{ y }]]) => Math.max(...y) > charts[name].layout.yaxis.range[1] || y.reduce((sum, p) => sum + p, 0) < 0.9);
    super.draw(moved && outgrown ? { ...scene, status: "Beyond the axes; let go to refit them." } : scene);
    setText(this.verdict, frame ? ((!moved && verdict?.sentence) || "Checking whether nearby priors agree…") : "");
    this.verdict.classList.toggle("mixdash-provisional", Boolean(moved || !verdict?.reliable));
    setText(this.heading, frame?.heading ?? "Components");
    setText(this.reason, frame?.reason ?? "");
    setText(this.cutoffs, frame?.cutoffs ?? "");
    const rows = frame?.rows?.map((row) => row.map((text) => text.replace(" ± ", "\n± "))) ?? [];
    fill(this.table, rows.length ? [rows[0].map((_, k) => k || "k"), ...rows] : []);
    const bells = (trace) => (trace.meta === "fitted" && frame?.bells) || trace;
    const data = frame?.density ? overTheData(charts.density, frame, colours) : charts.density.data.flatMap(bells);
    this.plots.density.draw({ ...charts.density, data }, `${revision} ${charts.density.layout.yaxis.range}`, !frame?.bells);
    for (const name of ["groups", "posterior"]) {
      const [span, ...pinned] = charts[name].data;
      const { xaxis, yaxis } = charts[name].layout;
      const traces = [moved || charts !== this.live.charts ? { ...span, y: span.y.map(() => 0) } : span, ...(frame?.traces[name] ?? []), ...pinned];
      this.plots[name].draw({ ...charts[name], data: traces }, `${revision} ${xaxis.range} ${yaxis.range}`, true);
    }
  }
}
