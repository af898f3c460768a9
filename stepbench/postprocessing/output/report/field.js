// A field's part in an ECDF: a band from its best member to its median, and the members that the reader looks for.

const NAMED_CURVES = 4; // with more matches than this, only hovering names them

// A whole name finds that member alone, and any other text all members whose name holds it.
function matching(names, text) {
  const wanted = text.trim().toLowerCase();
  if (!wanted) return [];
  const whole = names.filter((name) => name.toLowerCase() === wanted);
  return whole.length ? whole : names.filter((name) => name.toLowerCase().includes(wanted));
}

function bandTraces({ names, counts }, band, hover) {
  const { colour } = DATA.field;
  const x = BUDGETS.slice(0, counts.length);
  const edge = (rises, text, more) => ({
    key: "field", x, y: meanCurve([rises]).slice(0, x.length), text, mode: "lines", line: { color: colour, width: 1 },
    hovertemplate: `%{text}<br>${hover}<extra></extra>`, ...more,
  });
  const ofAll = counts.map((count) => `of ${count} with this budget`);
  return [
    edge(band.median, ofAll.map((text) => `<b>The field's median</b> ${text}`), { line: { color: colour, width: 1, dash: "dot" } }),
    edge(band.best, ofAll.map((text, i) => `<b>${wrapped(names[band.leaders[i]])}</b><br>the best ${text}`), {
      fill: "tonexty", fillcolor: `${colour}30`,
    }),
  ];
}

// A member's curves are stored as bytes, one function after another, at every few of BUDGETS.
function memberCurve(lineup, name, problems) {
  const bytes = atob(lineup.curves[lineup.names.indexOf(name)]);
  const length = bytes.length / lineup.functions.length;
  const starts = problems.map((p) => lineup.functions.indexOf(p.function) * length);
  return Array.from({ length }, (_, i) => [
    BUDGETS[i * DATA.field.stride],
    starts.reduce((sum, start) => sum + bytes.charCodeAt(start + i), 0) / starts.length / DATA.field.levels,
  ]);
}

function fieldInEcdf(problems, search, end, hover) {
  const lineup = DATA.field?.lineups[problems[0].dimension];
  const band = lineup?.bands[problems.map((p) => p.function).join()];
  if (!band) return { traces: [], annotations: [] };
  const found = matching(lineup.names, search).map((name) => [name, memberCurve(lineup, name, problems)]);
  // All matches are one trace with gaps, which plotly draws far quicker than a trace for each.
  const points = found.flatMap(([name, curve]) => [...curve.map(([x, y]) => [x, y, wrapped(name)]), [null, null, ""]]);
  const [x, y, text] = [0, 1, 2].map((i) => points.map((point) => point[i]));
  const isFew = found.length <= NAMED_CURVES;
  const members = {
    x, y, text, mode: "lines", line: { color: "#4b3b22", width: isFew ? 1.4 : 0.6 }, opacity: isFew ? 1 : 0.5,
    hovertemplate: `<b>%{text}</b><br>about ${hover.replace(".1%", ".0%")}<extra></extra>`,
  };
  const annotations = (isFew ? found : []).filter(([, curve]) => curve.length).map(([name, curve]) => {
    const [x, y] = curve.findLast(([budget]) => budget <= end);
    const xanchor = x * x > end ? "right" : "left";
    return {
      text: plain(name), x: Math.log10(x), y, xanchor, yanchor: y > 0.9 ? "top" : "bottom", showarrow: false,
      font: { size: 10.5, color: "#4b3b22" }, bgcolor: "#ffffffb0",
    };
  });
  return { traces: [...bandTraces(lineup, band, hover), ...(found.length ? [members] : [])], annotations };
}
