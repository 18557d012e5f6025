// Paper gets the layout of a wide window, scaled down, whatever the size of this one.
for (const [moment, width] of [["beforeprint", "1180px"], ["afterprint", ""]]) {
  window.addEventListener(moment, () => {
    document.querySelector("main").style.width = width;
    document.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.relayout(plot, { autosize: true }));
    window.dispatchEvent(new Event("resize"));
  });
}
