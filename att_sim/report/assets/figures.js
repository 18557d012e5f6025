function drawFigures(figures) {
  const places = document.querySelectorAll(".figure");
  const options = { responsive: true, displaylogo: false, modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]] };
  figures.forEach((plot, index) => {
    places[index].style.height = plot.layout.height + "px";
    Plotly.newPlot(places[index], plot.data, plot.layout, options);
  });
}
