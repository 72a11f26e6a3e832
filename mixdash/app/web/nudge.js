// Moves the marks of a drawn chart to new heights. Plotly's own redraw lays out the axes and the legend
// afresh, which takes several of the screen's frames.

const BAR_WIDTH = 0.75; // of a bar that names none, as `against_k` leaves a quarter between them

// Whether two charts differ in nothing but the heights of their marks.
export function sameShape(one, other) {
  const shape = (chart) => JSON.stringify(chart, (key, value) => (["y", "array", "customdata"].includes(key) && Array.isArray(value) ? value.length : value));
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
  return traces.every(({ type, mode, x, y, yaxis, error_y, width = BAR_WIDTH }) => {
    if (yaxis) return true; // the data's own points, which stay put
    const group = groups[type].shift();
    const set = (selector, count, attribute, value) => {
      const marks = group?.querySelectorAll(selector) ?? [];
      marks.forEach((mark, at) => mark.setAttribute(attribute, value(at)));
      return marks.length === count;
    };
    const point = (at) => `${across(x[at])},${up(y[at])}`;
    const half = (at) => (width[at] ?? width) / 2;
    const bar = (at) => `M${across(x[at] - half(at))},${up(0)}V${up(y[at])}H${across(x[at] + half(at))}V${up(0)}Z`;
    const error = (at) => `M${across(x[at])},${up(y[at] + error_y.array[at])}V${up(y[at] - error_y.array[at])}`;
    return (
      (type !== "bar" || set(".point path", y.length, "d", bar)) &&
      (!error_y || set(".yerror", y.length, "d", error)) &&
      (!mode?.includes("lines") || set(".js-line", 1, "d", () => `M${y.map((_, at) => point(at)).join("L")}`)) &&
      (!mode?.includes("markers") || set("path.point", y.length, "transform", (at) => `translate(${point(at)})`))
    );
  });
}
