"use strict";
const report = JSON.parse(document.getElementById("data").textContent);
const MARK_COLORS = { fault: "#b3261e", handover: "#6a3fb5" };
const marks = report.events.filter((event) => event.type in MARK_COLORS);

{
  const COLORS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#8c564b", "#222222", "#999933"];
  const LIMIT_COLOR = "#b3261e";
  const LOG_DECADES = 9;
  const end = report.charts[0].series[0].time.at(-1) || 1;
  const plots = [];

  // Plotly reads tags in labels, and wheel names are the user's.
  const asText = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;");

  const element = (tag, parent, properties = {}) =>
    parent.appendChild(Object.assign(document.createElement(tag), properties));

  const peakOf = (series) => series.value.reduce((peak, value) => Math.max(peak, Math.abs(value)), 0);

  // The series that swing most are drawn at the back, where they hide no other.
  const spreads = new Map(report.charts.flatMap((chart) => chart.series).map((series) => [
    series, series.value.reduce((sum, value, i) => sum + Math.abs(value - series.value.at(i - 1)), 0),
  ]));
  const spread = (series) => spreads.get(series);

  function lines(chart) {
    const floor = Math.max(...chart.series.map(peakOf)) / 10 ** LOG_DECADES;
    return chart.series.map((series, index) => {
      const negligible = chart.logarithmic && peakOf(series) <= floor;
      return {
        x: series.time,
        y: chart.logarithmic ? series.value.map((value) => (value > floor ? value : null)) : series.value,
        name: asText(series.label) + (negligible ? " (none)" : ""),
        mode: "lines",
        zorder: -chart.series.filter((other) => spread(other) < spread(series)).length,
        line: { width: 1.2, color: COLORS[index % COLORS.length] },
        hovertemplate: `%{y:.4g} ${chart.unit} at %{x} s`,
      };
    });
  }

  // A limit far from the data would flatten it, so it starts hidden.
  const isFar = (chart) => {
    const peak = Math.max(...chart.series.map(peakOf), chart.key === "error" ? report.error.max : 0);
    return chart.limits.filter(Boolean).every((limit) => limit > report.far_limit * peak);
  };

  function limitLines(chart) {
    const isError = chart.key === "error";
    return [...new Set(chart.limits.filter(Boolean))].map((limit) => {
      const owners = chart.series.filter((_, index) => chart.limits[index] === limit);
      const whose = owners.length < chart.series.length ? ` of ${asText(owners.map((s) => s.label).join(", "))}` : "";
      return {
        x: isError ? [report.after_s, end] : [0, end, null, 0, end],
        y: isError ? [limit, limit] : [limit, limit, null, -limit, -limit],
        name: isError ? "requirement" : `limit${whose}`,
        visible: !isFar(chart),
        mode: "lines",
        line: { width: 1.5, dash: "dash", color: LIMIT_COLOR },
        hovertemplate: `%{y:.4g} ${chart.unit}`,
      };
    });
  }

  // The largest error comes from every step, so it may lie between the plotted samples.
  const largestError = () => ({
    x: [report.error.max_at_s],
    y: [report.error.max],
    name: "largest judged",
    mode: "markers",
    marker: { size: 9, symbol: "diamond", color: "#1c2530" },
    cliponaxis: false,
    hovertemplate: "%{y:.4g} deg at %{x} s",
  });

  function layout(chart) {
    const shapes = marks.map((event) => ({
      type: "line", x0: event.time_s, x1: event.time_s, yref: "paper", y0: 0, y1: 1,
      line: { width: 1.5, dash: event.type === "fault" ? "solid" : "dot", color: MARK_COLORS[event.type] },
    }));
    if (chart.key.startsWith("error") && report.after_s > 0) {
      shapes.push({
        type: "rect", x0: 0, x1: report.after_s, yref: "paper", y0: 0, y1: 1, layer: "below",
        fillcolor: "rgba(85, 97, 110, 0.08)", line: { width: 0 },
        label: { text: "not judged", textposition: "top right", font: { color: "#55616e" } },
      });
    }
    const annotations = marks.map((event) => ({
      x: event.time_s, yref: "paper", y: 1, yanchor: "bottom", showarrow: false,
      xanchor: event.type === "fault" ? "right" : "left",
      text: event.type === "fault" ? "fault" : "hand-over",
      hovertext: asText(event.detail), font: { size: 11, color: MARK_COLORS[event.type] },
    }));
    return {
      shapes, annotations, showlegend: true,
      margin: { l: 66, r: 170, t: 24, b: 40 },
      font: { family: "system-ui, sans-serif", size: 12 },
      xaxis: { title: { text: "time (s)" }, range: [0, end], zeroline: false, gridcolor: "#e9edf1" },
      yaxis: {
        title: { text: chart.unit }, type: chart.logarithmic ? "log" : "linear", exponentformat: "e",
        rangemode: chart.key === "error" ? "tozero" : "normal", gridcolor: "#e9edf1", zerolinecolor: "#c5ccd4",
      },
    };
  }

  function peakUse(chart) {
    const shares = chart.series.map((series, index) => (chart.limits[index] ? peakOf(series) / chart.limits[index] : -1));
    const largest = Math.max(...shares);
    if (largest < 0) return "";
    if (chart.key === "error") return isFar(chart) ? ` The requirement, ${+chart.limits[0].toPrecision(3)} deg, is off the scale.` : "";
    return ` Closest to a limit: ${chart.series[shares.indexOf(largest)].label}, at ${(100 * largest).toFixed(1)}%.`;
  }

  function zoomTogether(source, change) {
    const from = change["xaxis.range[0]"];
    if (from === undefined && !change["xaxis.autorange"]) return;
    const range = from === undefined ? [0, end] : [from, change["xaxis.range[1]"]];
    plots.forEach((plot) => Plotly.relayout(plot, { "xaxis.range": [...range] }));
  }

  for (const chart of report.charts) {
    const section = element("section", document.getElementById("charts"), { className: "card" });
    const heading = element("div", section, { className: "heading" });
    element("h2", heading, { textContent: chart.title });
    element("p", heading, { textContent: chart.note + peakUse(chart) });
    const plot = element("div", section, { className: "plot", id: chart.key });
    const data = lines(chart);
    const limits = limitLines(chart);
    if (limits.length) {
      const label = element("label", heading);
      const toggle = element("input", label, { type: "checkbox", checked: !isFar(chart) });
      label.append(chart.key === "error" ? " show requirement" : " show limits");
      const indices = limits.map((_, index) => data.length + index);
      toggle.onchange = () => Plotly.restyle(plot, { visible: toggle.checked }, indices);
    }
    const extras = chart.key === "error" && report.error.max !== null ? [largestError()] : [];
    const options = { responsive: true, displaylogo: false, modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]] };
    Plotly.newPlot(plot, [...data, ...limits, ...extras], layout(chart), options);
    plot.on("plotly_relayout", (change) => zoomTogether(plot, change));
    plots.push(plot);
  }
}
