globalThis.draw = (charts) => {
  for (const [id, chart] of Object.entries(charts)) {
    const svg = { name: "Save as SVG", icon: Plotly.Icons.disk, click: (plot) => Plotly.downloadImage(plot, { format: "svg", filename: id }) };
    const png = { name: "Save as PNG", icon: Plotly.Icons.camera, click: (plot) => Plotly.downloadImage(plot, { format: "png", filename: id, scale: 3 }) };
    Plotly.newPlot(id, chart.data, chart.layout, { responsive: true, displaylogo: false, modeBarButtons: [[png, svg]] });
  }
};
