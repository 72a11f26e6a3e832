// One chart on any page.

import { once } from "./dom.js";
import { Plot } from "./plot.js";

export default function ({ data, parentElement, setTriggerValue }) {
  const plot = once(parentElement, () => new Plot(data.name));
  if (data.clicks) plot.onClick = (point) => setTriggerValue("click", point);
  const { xaxis, yaxis } = data.chart.layout;
  plot.draw(data.chart, JSON.stringify([xaxis, yaxis]));
}
