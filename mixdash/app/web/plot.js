// A Plotly chart that is redrawn in place, so that it neither flickers nor loses its zoom.

import { asset, load, make } from "./dom.js";
import { nudge, sameShape } from "./nudge.js";

await load("script", { src: asset("plotly.js") });
const Plotly = window.Plotly;
const CONFIG = { displayModeBar: false, showTips: false };
const CALM = 350; // milliseconds after the last nudge, when Plotly is told of the new heights
const ROOT_SIZE = 15; // pixels of the page's type, for which a chart's own sizes are given
// A saved image cannot use the page's font, and its text must be laid out in the font that shows it.
const PRINT = { family: "Arial, Helvetica, sans-serif", size: 13, color: "#1f2630" };
const PRINT_WIDTH = 700;
const WITH_LEGEND = { showlegend: true, margin: { l: 54, r: 12, t: 30, b: 46 } }; // in place of the page's own key

export class Plot {
  // One that `fills` its place takes its height from the page, and not from the chart.
  constructor(name, fills = false) {
    this.fills = fills;
    this.area = make("div");
    const buttons = ["svg", "png"].map((format) =>
      make("button", { title: `Save this chart as ${format.toUpperCase()}`, onclick: () => this.save(name, format) }, format.toUpperCase()),
    );
    this.root = make("div", { className: `mixdash-chart ${fills ? "mixdash-fills" : ""}` }, this.area, make("div", { className: "mixdash-save" }, ...buttons));
    this.root.dataset.chart = name;
    const sizes = new ResizeObserver(() => {
      if (!this.root.isConnected) {
        sizes.disconnect();
        clearTimeout(this.timer);
        Plotly.purge(this.area);
      } else if (this.chart && this.root.clientWidth && (this.root.clientWidth !== this.width || (fills && this.root.clientHeight !== this.height))) this.redraw();
    });
    sizes.observe(this.root);
  }

  // The zoom is kept for as long as `revision` is the same. A `moving` chart has only bars and lines on plain axes.
  draw(chart, revision, moving = false) {
    const content = JSON.stringify([chart, revision]);
    if (content === this.content) return;
    const alike = moving && this.width && revision === this.revision && sameShape(chart, this.chart);
    Object.assign(this, { chart, revision, content });
    clearTimeout(this.timer);
    if (alike && nudge(this.area, chart.data)) this.timer = setTimeout(() => this.redraw(), CALM);
    else this.redraw();
  }

  redraw() {
    const { data, layout } = structuredClone(this.chart); // Plotly writes into what it is given
    const scale = parseFloat(getComputedStyle(document.documentElement).fontSize) / ROOT_SIZE;
    layout.height = this.height = this.fills ? this.root.clientHeight : layout.height * Math.min(scale, 1.15);
    if (!this.fills) this.root.style.minHeight = `${layout.height}px`;
    this.width = this.root.clientWidth;
    if (!this.width) return;
    const style = getComputedStyle(this.root);
    const font = { family: style.fontFamily, size: 13 * scale };
    const hoverlabel = { bgcolor: style.getPropertyValue("--st-background-color"), font: { ...font, color: style.color } };
    // On a touch screen a swipe over a chart must scroll the page, not zoom the chart.
    const dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
    Plotly.react(this.area, data, { ...layout, width: this.width, font, hoverlabel, dragmode, uirevision: this.revision }, CONFIG);
    if (this.onClick && !this.listening) {
      this.listening = true;
      this.area.on("plotly_click", ({ points }) => this.onClick({ x: points[0].x, y: points[0].y }));
    }
  }

  save(filename, format) {
    const { data, layout } = structuredClone(this.chart);
    for (const axis of ["xaxis", "yaxis"]) Object.assign(layout[axis], this.area.layout[axis].autorange ? {} : { range: this.area.layout[axis].range });
    const size = { width: PRINT_WIDTH, height: Math.max(layout.height, 400), scale: format === "png" ? 3 : 1 };
    Plotly.downloadImage({ data, layout: { ...layout, ...(layout.showlegend === false && this.fills ? WITH_LEGEND : {}), font: PRINT, paper_bgcolor: "white" } }, { filename, format, ...size });
  }
}
