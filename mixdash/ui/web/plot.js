// A Plotly chart that is redrawn in place, so that it neither flickers nor loses its zoom.

import { asset, load, make } from "./dom.js";

await load("script", { src: asset("plotly.js") });
const Plotly = window.Plotly;
const CONFIG = { displayModeBar: false, showTips: false };

export class Plot {
  constructor(name) {
    this.area = make("div");
    const buttons = ["svg", "png"].map((format) =>
      make("button", { title: `Save this chart as ${format.toUpperCase()}`, onclick: () => this.save(name, format) }, format.toUpperCase()),
    );
    this.root = make("div", { className: "mixdash-chart" }, this.area, make("div", { className: "mixdash-save" }, ...buttons));
    this.root.dataset.chart = name;
    const sizes = new ResizeObserver(() => {
      if (!this.root.isConnected) {
        sizes.disconnect();
        Plotly.purge(this.area);
      } else if (this.chart && this.root.clientWidth !== this.width) this.draw(this.chart, this.revision);
    });
    sizes.observe(this.root);
  }

  // The zoom is kept for as long as `revision` is the same.
  draw(chart, revision) {
    Object.assign(this, { chart, revision, width: this.root.clientWidth });
    this.root.style.minHeight = `${chart.layout.height}px`;
    if (!this.width) return;
    const font = { family: getComputedStyle(this.root).fontFamily, size: 13 };
    // On a touch screen a swipe over a chart must scroll the page, not zoom the chart.
    const dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
    const layout = { ...structuredClone(chart.layout), width: this.width, font, dragmode, uirevision: revision };
    Plotly.react(this.area, chart.data, layout, CONFIG);
    if (this.onClick && !this.listening) {
      this.listening = true;
      this.area.on("plotly_click", ({ points }) => this.onClick({ x: points[0].x, y: points[0].y }));
    }
  }

  save(filename, format) {
    const layout = { ...this.area.layout, paper_bgcolor: "white" };
    const size = { width: Math.max(this.width, 600), height: layout.height, scale: format === "png" ? 3 : 1 };
    Plotly.downloadImage({ data: this.area.data, layout }, { filename, format, ...size });
  }
}
