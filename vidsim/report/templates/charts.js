// The live plots. Each function gives Plotly's traces and layout for the page's state.

const GRID = "#e6e6e6";
const GAP_SAMPLES = 40;

// Plotly reads tags and TeX in its texts.
function plain(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("$", "&#36;");
}

function axis(title, more = {}) {
  const text = { text: plain(title), standoff: 8 };
  return { title: text, automargin: true, gridcolor: GRID, showline: true, linecolor: "#444", zeroline: false, ...more };
}

// With plain numbers on it: the wider the axis, the fewer ticks in each decade.
function logAxis(title, values) {
  const known = values.filter((value) => value > 0);
  const span = known.reduce((a, b) => Math.max(a, b), 0) / known.reduce((a, b) => Math.min(a, b), Infinity);
  if (span === 1) return axis(title, { tickvals: known, tickformat: ".5~g" });
  if (!(span > 4)) return axis(title, { type: "log", tickformat: "~g", nticks: 6 });
  const steps = span > 3000 ? [1] : span > 10 ? [1, 2, 5] : [1, 1.5, 2, 3, 5, 7];
  const tickvals = Array.from({ length: 12 }, (_, power) => steps.map((step) => Number(`${step}e${power - 4}`))).flat();
  return axis(title, { type: "log", tickvals, ticktext: tickvals.map(String) });
}

function styled(curve, trace, size = 8) {
  const { colour, hollow, symbol, dash, name } = curve;
  return {
    name: plain(name),
    mode: "lines+markers",
    line: { color: colour, width: 1.6, dash },
    marker: { symbol, size, color: hollow ? "#fff" : colour, line: { color: colour, width: 1.2 } },
    hoverinfo: "text",
    hoverlabel: { bordercolor: colour },
    ...trace,
  };
}

function hoverText(curve, ...lines) {
  return [`<b>${plain(curve.name)}</b>`, ...lines.map(plain)].join("<br>");
}

function signed(value) {
  return `${value < 0 ? "" : "+"}${value.toFixed(1)}%`;
}

function quality({ metric, metricTitle }, value) {
  return `${metricTitle} ${value?.toFixed(metric === "ssim_y" ? 4 : 2)}${metric.includes("psnr") ? " dB" : ""}`;
}

function qualityAxis({ metric, metricTitle }) {
  return axis(metric.includes("psnr") ? `${metricTitle} (dB)` : metricTitle);
}

function rdChart(view) {
  const traces = view.visible.map((index) => {
    const [curve, points] = [view.curves[index], view.sequence.curves[index]];
    const y = points[view.metric];
    const text = points.kbps.map((kbps, at) =>
      hoverText(curve, `${points.aims[at]}: ${kbps.toFixed(1)} kbit/s`, quality(view, y[at]), ...points.about.split("; ")));
    return styled(curve, { x: points.kbps, y, text, connectgaps: true });
  });
  return [traces, { xaxis: logAxis("Rate (kbit/s)", traces.flatMap(({ x }) => x)), yaxis: qualityAxis(view) }];
}

function splineAt({ knots, pieces }, x) {
  const piece = Math.min(knots.findLastIndex((knot) => knot <= x), pieces.length - 1);
  return pieces[piece].reduce((sum, coefficient) => sum * (x - knots[piece]) + coefficient, 0);
}

function gapChart(view) {
  const splines = view.sequence.splines[view.metric];
  const traces = view.visible.flatMap((index) => {
    const [curve, own, anchor] = [view.curves[index], splines[index], splines[view.table.anchors[index]]];
    if (!own || !anchor || !view.table.comparable[index]) return [];
    const [low, high] = [Math.max(own.knots[0], anchor.knots[0]), Math.min(own.knots.at(-1), anchor.knots.at(-1))];
    if (high <= low) return [];
    const even = Array.from({ length: GAP_SAMPLES + 1 }, (_, step) => low + ((high - low) * step) / GAP_SAMPLES);
    const x = [...even, ...own.knots.filter((knot) => low <= knot && knot <= high)].sort((a, b) => a - b);
    const y = x.map((at) => 100 * Math.expm1(splineAt(own, at) - splineAt(anchor, at)));
    const text = x.map((at, place) => hoverText(curve, `${signed(y[place])} at ${quality(view, at)}`));
    return styled(curve, { x, y, text }, x.map((at) => (own.knots.includes(at) ? 8 : 0)));
  });
  for (const { marker } of traces) marker.opacity = 1; // a list of sizes makes Plotly fade them
  return [traces, { xaxis: qualityAxis(view), yaxis: axis("Rate against the anchor (%)") }];
}

function timeChart(view) {
  const { rates, times } = view.table;
  const traces = view.visible.filter((index) => times[index] && rates[index] !== null).map((index) => {
    const curve = view.curves[index];
    const text = hoverText(curve, `BD-rate ${signed(rates[index])}`, `${times[index].toFixed(2)} times the anchor's time`);
    return styled(curve, { x: [times[index]], y: [rates[index]], text: [text], mode: "markers" }, 11);
  });
  const xaxis = logAxis("CPU time, as a multiple of the anchor's", traces.flatMap(({ x }) => x));
  return [traces, { xaxis, yaxis: axis("BD-rate (%)") }];
}

function shownEncodes(view) {
  return view.sequence.shown.filter(({ curve }) => view.visible.includes(curve));
}

function frameChart(view, valuesOf, describe, axisOf) {
  const traces = shownEncodes(view).flatMap((encode) => {
    const [curve, y] = [view.curves[encode.curve], valuesOf(encode)];
    if (y.every((value) => value === null)) return [];
    const text = y.map((value, frame) =>
      hoverText(curve, encode.aim, `Frame ${frame} ${encode.types[frame]}`, value === null ? "" : describe(value)));
    return styled(curve, { y, text, mode: y.length > 100 ? "lines" : "lines+markers" }, y.length > 30 ? 3.5 : 6);
  });
  for (const { line } of traces) line.width = 1.1;
  const xaxis = axis("Frame", traces[0]?.y.length < 8 ? { dtick: 1 } : {});
  return [traces, { xaxis, yaxis: axisOf(traces.flatMap(({ y }) => y)) }];
}

function frameQualityChart(view) {
  const single = { metric: view.metric.replace("pooled_", ""), metricTitle: view.metricTitle.replace("pooled ", "") };
  return frameChart(view, (encode) => encode[single.metric], (value) => quality(single, value), () => qualityAxis(single));
}

function frameSizeChart(view) {
  return frameChart(view, ({ bytes }) => bytes, (bytes) => `${bytes} bytes`, (sizes) => logAxis("Size (bytes)", sizes));
}

function bitsChart(view, width) {
  const encodes = shownEncodes(view).filter(({ bits }) => bits);
  const rows = encodes.map((_, row) => row);
  const traces = view.sequence.classes.map(([name, color], kind) => {
    const x = encodes.map(({ bits }) => (100 * bits[kind]) / bits.reduce((a, b) => a + b));
    const hovertext = encodes.map(({ curve, aim, bits }, row) =>
      hoverText(view.curves[curve], aim, `${name}: ${bits[kind]} bits, ${x[row].toFixed(1)}%`));
    const text = x.map((share) => (share * width > 4000 ? share.toFixed(0) : ""));
    return { type: "bar", orientation: "h", name, x, y: rows, text, hovertext, hoverinfo: "text", textposition: "inside", insidetextanchor: "middle", textangle: 0, marker: { color } };
  });
  const letters = Math.floor(width / 18);
  const ticktext = encodes.map(({ curve }) => view.curves[curve].name)
    .map((name) => plain(name.length > letters ? `…${name.slice(1 - letters)}` : name));
  return [encodes.length ? traces : [], {
    barmode: "stack",
    height: 100 + 26 * rows.length,
    showlegend: true,
    legend: { orientation: "h", traceorder: "normal", x: 1, xanchor: "right", y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    xaxis: axis("Share of the bits (%)", { range: [0, 100], fixedrange: true }),
    yaxis: axis("", { tickvals: rows, ticktext, ticksuffix: " ", autorange: "reversed", showgrid: false, fixedrange: true }),
  }];
}

// SSIM and VMAF are measured after the channel only where the experiment asks for them.
function lossMetric({ loss, metric, metricTitle }) {
  return metric in loss.tables ? { metric, metricTitle } : { metric: "psnr_y", metricTitle: "PSNR Y" };
}

function visibleSeries(view) {
  return view.loss.series.filter(({ curve }) => view.visible.includes(curve));
}

function lossChart(view) {
  const measure = lossMetric(view);
  // Bit error rates span decades and may begin at 0, so they are spaced evenly.
  const place = (x) => (view.loss.isLogarithmic ? x.toExponential().replace("0e+0", "0") : x);
  const traces = visibleSeries(view).map((series) => {
    const [y, margins] = series.quality[measure.metric];
    const text = y.map((mean, at) => hoverText(series, series.texts[at], `${quality(measure, mean)} ± ${margins[at].toPrecision(2)}`));
    return styled(series, { x: series.x.map(place), y, text, error_y: { array: margins, color: series.colour, thickness: 1, width: 3 } });
  });
  return [traces, { xaxis: axis(view.loss.axis, view.loss.isLogarithmic ? { type: "category" } : {}), yaxis: qualityAxis(measure) }];
}

function decayChart(view) {
  const traces = visibleSeries(view).flatMap((series) => {
    const [y, margins] = series.frames;
    const edge = (sign) => ({ y: y.map((mean, at) => mean + sign * margins[at]), mode: "lines", line: { width: 0 }, hoverinfo: "skip" });
    const text = y.map((mean, frame) => hoverText(series, `Frame ${frame}: ${mean.toFixed(2)} ± ${margins[frame].toFixed(2)} dB`));
    return [edge(-1), { ...edge(1), fill: "tonexty", fillcolor: `${series.colour}22` }, styled(series, { y, text, mode: "lines" })];
  });
  return [traces, { xaxis: axis("Frame"), yaxis: axis("PSNR Y (dB)") }];
}

function layersChart({ layers, layerRates }) {
  const traces = layers.series.map((series) => {
    const y = series[layerRates.metric];
    const text = y.map((value, at) => hoverText(series, `${series.kbps[at].toFixed(1)} kbit/s`, quality(layerRates, value)));
    return styled(series, { x: series.kbps, y, text });
  });
  return [traces, { xaxis: logAxis("Rate (kbit/s)", traces.flatMap(({ x }) => x)), yaxis: qualityAxis(layerRates) }];
}

const CHARTS = { "layer-points": layersChart, loss: lossChart, decay: decayChart, rd: rdChart, "frame-quality": frameQualityChart, "frame-size": frameSizeChart, gap: gapChart, time: timeChart, bits: bitsChart };

function drawChart(node, view) {
  const [traces, layout] = CHARTS[node.id](view, node.clientWidth);
  const nothing = { text: "Nothing to show", showarrow: false, xref: "paper", yref: "paper", font: { color: "#777" } };
  if (layout.height) node.style.height = `${layout.height}px`;
  if (!traces.length) layout.xaxis = layout.yaxis = { visible: false };
  // Margins that follow both axes' labels can fail to settle, since each changes the other's ticks.
  layout.xaxis = { ...layout.xaxis, automargin: false, tickangle: 0 };
  return Plotly.react(node, traces, {
    width: node.clientWidth,
    height: node.clientHeight,
    font: { family: "system-ui, sans-serif", size: 12, color: "#1b1b1b" },
    margin: { l: 48, r: 18, t: 10, b: 48 },
    showlegend: false,
    hovermode: "closest",
    hoverlabel: { bgcolor: "#fff", font: { color: "#1b1b1b" }, align: "left" },
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger scrolls the page
    annotations: traces.length ? [] : [nothing],
    ...layout,
  }, { displayModeBar: false, showTips: false });
}
