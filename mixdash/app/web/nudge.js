// Moves the marks of a drawn chart to new heights. Plotly's own redraw lays out the axes and the legend
// afresh, which takes several of the screen's frames.

const BAR_WIDTH = 0.75; // of a bar that names none, as `against_k` leaves a quarter between them

const FREE = ["components", "cuts"]; // lines whose points may change in every way

// Whether two charts differ in nothing but the heights and the colours of their marks.
export function sameShape(one, other) {
  const lengths = (key, value) => (["y", "base", "array", "customdata", "color"].includes(key) && Array.isArray(value) ? value.length : value);
  const shape = ({ data, layout }) => JSON.stringify([layout, data.map((trace) => (FREE.includes(trace.meta) ? trace.x.length > 0 : trace))], lengths);
  return shape(one) === shape(other);
}

function scales(area) {
  const box = area.querySelector(".nsewdrag");
  const [[left, right], [bottom, top]] = [area.layout.xaxis.range, area.layout.yaxis.range];
  const [width, height] = ["width", "height"].map((side) => Number(box.getAttribute(side)));
  return [(x) => ((width * (x - left)) / (right - left)).toFixed(2), (y) => ((height * (top - y)) / (top - bottom)).toFixed(2)];
}

// False if Plotly left out some of the marks, as it does with those far outside a zoom.
export function nudge(area, traces) {
  const [across, up] = scales(area);
  const groups = Object.fromEntries(["bar", "scatter"].map((type) => [type, [...area.querySelectorAll(`.${type}layer .trace`)]]));
  return traces.every(({ type, mode, x, y, base, yaxis, marker, error_y, width = BAR_WIDTH }) => {
    if (!y.length) return true; // Plotly drew nothing
    const group = groups[type].shift();
    const set = (selector, count, change) => {
      const marks = group?.querySelectorAll(selector) ?? [];
      marks.forEach(change);
      return marks.length === count;
    };
    const redraw = (selector, attribute, value) => set(selector, y.length, (mark, at) => mark.setAttribute(attribute, value(at)));
    const recoloured = !Array.isArray(marker?.color) || set(".point path, path.point", y.length, ({ style }, at) => Object.assign(style, { fill: marker.color[at], fillOpacity: 1 }));
    if (yaxis) return recoloured; // the data's own points, which stay put
    const point = (at) => `${across(x[at])},${up(y[at])}`;
    const half = (at) => (width[at] ?? width) / 2;
    const bar = (at, foot = base?.[at] ?? 0) => `M${across(x[at] - half(at))},${up(foot)}V${up(foot + y[at])}H${across(x[at] + half(at))}V${up(foot)}Z`;
    const error = (at) => `M${across(x[at])},${up(y[at] + error_y.array[at])}V${up(y[at] - error_y.array[at])}`;
    const line = () => y.map((height, at) => (height === null ? "" : `${at && y[at - 1] !== null ? "L" : "M"}${point(at)}`)).join("");
    return (
      recoloured &&
      (type !== "bar" || redraw(".point path", "d", bar)) &&
      (!error_y || redraw(".yerror", "d", error)) &&
      (!mode?.includes("lines") || !set(".js-line", 0, (path, at) => path.setAttribute("d", at ? "" : line()))) &&
      (!mode?.includes("markers") || redraw("path.point", "transform", (at) => `translate(${point(at)})`))
    );
  });
}
