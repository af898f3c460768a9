// From the embedded numbers to plotly's traces and axes, one function for each kind of chart.
"use strict";

const DATA = JSON.parse(document.getElementById("chart-data").textContent);
const BUDGETS = Array.from({ length: DATA.budgetCount }, (_, i) => 10 ** (i / DATA.stepsPerDecade));

// plotly reads tags, entities and %{templates} in text, so a label's own must not look like any.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("%{", "&#37;{");
const wrapped = (text) => text.match(/.{1,44}/gsu).map(plain).join("<br>");
const axis = (text, more) => ({
  title: { text, standoff: 6 }, gridcolor: "#e9ecf0", linecolor: "#98a1ad", zeroline: false,
  automargin: true, exponentformat: "power", ...more,
});
const logAxis = (text, more) => axis(text, { type: "log", minexponent: 2, minorloglabels: "complete", ...more });

function solverTrace(index, hover, more) {
  const { label, colour, symbol, dashes } = DATA.solvers[index];
  const dash = dashes.length ? dashes.map((d) => `${2 * d}px`).join(",") : "solid";
  return {
    key: String(index), name: plain(label), meta: wrapped(label), mode: "lines+markers",
    line: { color: colour, width: 1.8, dash }, marker: { symbol, size: 6.5, maxdisplayed: 7 },
    hovertemplate: `<b>%{meta}</b><br>${hover}<extra></extra>`, ...more,
  };
}

function referenceTrace(hover, more) {
  const { label, colour } = DATA.reference;
  return {
    key: "reference", name: label, mode: "lines", line: { color: colour, width: 4 },
    hovertemplate: `<b>${label}</b><br>${hover}<extra></extra>`, ...more,
  };
}

// Curves are stored as differences, in steps of 1e-4.
function meanCurve(curves) {
  let level = 0;
  return BUDGETS.map((_, i) => {
    for (const curve of curves) level += curve[i] ?? 0;
    return level / curves.length / 1e4;
  });
}

function median(values) {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function heightAt(curve, budget) {
  const at = Math.min(Math.max(Math.log10(budget), 0) * DATA.stepsPerDecade, curve.length - 1);
  return curve[Math.floor(at)] + (at % 1) * (curve[Math.ceil(at)] - curve[Math.floor(at)]);
}

// A lane for each leader, between the curves and the axis.
function leaderStrip(leaders, end) {
  const height = Math.min(0.075, 0.5 / leaders.length);
  const shapes = [], annotations = [];
  leaders.forEach(([solver, stretches], lane) => {
    const { label, colour } = DATA.solvers[solver];
    const y = -0.01 - height * (lane + 0.7);
    for (const [x0, x1, isAlone] of stretches) {
      shapes.push({
        type: "rect", x0, x1, y0: y - 0.44 * height, y1: y + 0.44 * height,
        fillcolor: colour, opacity: isAlone ? 0.55 : 0.17, line: { width: 0 },
      });
    }
    const first = stretches[0][0], last = stretches.at(-1)[1];
    const xanchor = first * last <= end * 1.01 ? "left" : "right"; // towards the side with more room
    annotations.push({
      text: plain(label), x: Math.log10(xanchor === "left" ? Math.max(first, 1) : last), y, xanchor,
      showarrow: false, font: { size: 11, color: "#000" },
    });
  });
  return { shapes, annotations, bottom: leaders.length ? -0.01 - height * (leaders.length + 0.4) : -0.02 };
}

function ecdfChart(problems, { beyond, search, d, f, group }) {
  const end = beyond ? BUDGETS.at(-1) : DATA.ends[problems[0].dimension];
  const hover = "%{y:.1%} of the targets within<br>%{x:,.3r} evaluations / dimension";
  const field = fieldInEcdf(problems, search, end, hover);
  const traces = field.traces;
  if (problems.every((p) => p.reference)) {
    traces.push(referenceTrace(hover, { x: BUDGETS, y: meanCurve(problems.map((p) => p.reference.ecdf)) }));
  }
  DATA.solvers.forEach((solver, index) => {
    const y = meanCurve(problems.map((p) => p.solvers[index].ecdf));
    traces.push(solverTrace(index, hover, { x: BUDGETS, y }));
    const ends = problems.map((p) => p.solvers[index].cross).filter((cross) => cross !== null);
    if (!ends.length) return;
    const cross = median(ends);
    traces.push(solverTrace(index, "its unsolved trials ended at about %{customdata:,.3r}", {
      x: [Math.max(cross, 1)], y: [heightAt(y, cross)], customdata: [cross], mode: "markers", cliponaxis: false,
      marker: { symbol: "x-thin", size: 12, color: solver.colour, line: { color: solver.colour, width: 2.2 } },
    }));
  });
  const { shapes, annotations, bottom } = leaderStrip(f || group ? [] : DATA.leaders[d], end);
  return {
    traces, shapes, annotations: [...annotations, ...field.annotations],
    revision: `beyond ${beyond}`,
    xaxis: logAxis("evaluations / dimension", { range: [0, Math.log10(end)], dtick: end < 30 ? "D2" : Math.ceil(Math.log10(end) / 8) }),
    yaxis: axis("share of targets reached", { range: [bottom, 1.02], tickvals: [0, 0.2, 0.4, 0.6, 0.8, 1] }),
  };
}

// A logarithmic axis over whole decades, so that every tick is a power of ten.
function decades(text, values) {
  const logs = values.filter((value) => value > 0).map(Math.log10);
  const low = logs.length ? Math.floor(logs.reduce((a, b) => Math.min(a, b))) : 0;
  const high = Math.max(low + 1, Math.ceil(logs.reduce((a, b) => Math.max(a, b), low)));
  const margin = (high - low) / 30;
  return logAxis(text, { range: [low - margin, high + margin], dtick: Math.ceil((high - low) / 7) });
}

function scalingChart(problems, { target }) {
  const x = problems.map((p) => p.dimension);
  const perDimension = (pick) => problems.map((p) => (pick(p)?.ert[target] ?? NaN) / p.dimension);
  const hover = "%{x}-D: ERT / dimension = %{y:,.3r}";
  const traces = DATA.solvers.map((_, index) => solverTrace(index, `${hover}<br>%{text} trials succeeded`, {
    x, y: perDimension((p) => p.solvers[index]),
    text: problems.map((p) => `${p.solvers[index].successes[target]} of ${p.solvers[index].runs}`),
  }));
  const reached = traces.some((trace) => trace.y.some(Number.isFinite));
  if (DATA.reference.label) {
    traces.unshift(referenceTrace(hover, { x, y: perDimension((p) => p.reference), mode: "lines+markers" }));
  }
  return {
    traces,
    revision: `target ${target}`,
    annotations: reached ? [] : [{ text: "no solver reached this target", xref: "paper", yref: "paper", x: 0.5, y: 0.98, showarrow: false }],
    xaxis: logAxis("dimension", {
      tickvals: x, ticktext: x.map(String), range: [Math.log10(x[0]) - 0.08, Math.log10(x.at(-1)) + 0.08],
    }),
    yaxis: decades("ERT / dimension", traces.flatMap((trace) => trace.y)),
  };
}

function convergenceChart([problem]) {
  const bands = [], lines = [];
  problem.solvers.forEach(({ evaluations, quartiles }, index) => {
    const x = evaluations.map((count) => count / problem.dimension);
    // A quartile is null where it falls on trials that have no value.
    const [low, middle, high] = quartiles.map((row) => row.map((value) => (value === null ? null : 10 ** (value / 100))));
    const banded = (row) => row.filter((_, i) => high[i] !== null);
    bands.push({
      key: String(index), x: [...banded(x), ...banded(x).reverse()], y: [...banded(low), ...banded(high).reverse()], mode: "none",
      fill: "toself", fillcolor: DATA.solvers[index].colour, opacity: 0.14, hoverinfo: "skip",
    });
    lines.push(solverTrace(index, "median %{y:.1e} after<br>%{x:,.3r} evaluations / dimension", { x, y: middle }));
  });
  return {
    traces: [...bands, ...lines],
    xaxis: logAxis("evaluations / dimension", { dtick: 1 }),
    yaxis: decades(`best ${DATA.quantity}`, [...bands, ...lines].flatMap((trace) => trace.y)),
  };
}

// The values of a parameter stand evenly spaced, so that numbers and words are drawn alike.
function sweepChart(_, { d, sweep, parameter }) {
  const { labels, areas, parameters } = DATA.sweeps[sweep][d];
  const { name, levels, positions, means } = parameters[parameter];
  const trace = (x, numbers, text, colour, more) => ({
    x, y: numbers.map(([value]) => value), text, customdata: numbers, mode: "markers", marker: { color: colour, size: 7 },
    error_y: {
      array: numbers.map(([value, , high]) => high - value), arrayminus: numbers.map(([value, low]) => value - low),
      color: colour, thickness: 1.4, width: 3,
    },
    hovertemplate: "<b>%{text}</b><br>area %{y:.3f} (%{customdata[1]:.3f}–%{customdata[2]:.3f})<extra></extra>", ...more,
  });
  const beside = positions.map((at, i) => { // solvers at one value stand side by side
    const peers = positions.filter((other) => other === at).length;
    return at + 0.4 * ((positions.slice(0, i).filter((other) => other === at).length + 0.5) / peers - 0.5);
  });
  const faint = { error_y: { visible: false }, marker: { color: "#b4bcc7", size: 5 } };
  const traces = [trace(beside, areas, labels.map(wrapped), "#0072B2", means.length ? faint : {})];
  if (means.length) {
    const texts = levels.map((level) => wrapped(`${name}=${level}`));
    const mode = levels.every((level) => Number.isFinite(+level)) ? "lines+markers" : "markers";
    traces.push(trace([...levels.keys()], means, texts, "#0072B2", { mode, line: { color: "#0072B2", width: 1.8 } }));
  }
  const low = Math.min(...areas.map((area) => area[1])), high = Math.max(...areas.map((area) => area[2]));
  const margin = (high - low) / 25 || 0.01;
  return {
    traces,
    xaxis: axis(plain(name), { tickvals: [...levels.keys()], ticktext: levels.map(plain), range: [-0.5, levels.length - 0.5] }),
    yaxis: axis("area under the ECDF", { range: [low - margin, high + margin] }),
  };
}

const CHARTS = { ecdf: ecdfChart, scaling: scalingChart, convergence: convergenceChart, sweep: sweepChart };
