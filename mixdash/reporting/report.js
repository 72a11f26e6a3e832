const PRINT_WIDTH = 640; // pixels, which fit within the margins of A4 and of Letter

// A file that is opened from the disk may be denied the clipboard's own interface.
function copy(text) {
  const field = Object.assign(document.createElement("textarea"), { value: text, style: "position: fixed; opacity: 0" });
  document.body.append(field);
  field.select();
  const done = document.execCommand("copy");
  field.remove();
  return done;
}

globalThis.draw = (charts, copies) => {
  for (const [id, chart] of Object.entries(charts)) {
    const svg = { name: "Save as SVG", icon: Plotly.Icons.disk, click: (plot) => Plotly.downloadImage(plot, { format: "svg", filename: id }) };
    const png = { name: "Save as PNG", icon: Plotly.Icons.camera, click: (plot) => Plotly.downloadImage(plot, { format: "png", filename: id, scale: 3 }) };
    const width = Math.min(PRINT_WIDTH, document.body.clientWidth);
    Plotly.newPlot(id, chart.data, { ...chart.layout, width }, { displaylogo: false, modeBarButtons: [[png, svg]] });
  }
  for (const button of document.querySelectorAll("button")) {
    const [label, { table, format }] = [button.textContent, button.dataset];
    button.onclick = () => {
      button.textContent = copy(table ? copies[table][format] : document.getElementById("methods").innerText) ? "Copied" : "The browser refused";
      setTimeout(() => (button.textContent = label), 1500);
    };
  }
};
