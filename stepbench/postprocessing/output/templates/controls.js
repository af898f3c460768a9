// Draws a chart only when it comes into view, and keeps all charts in step with the controls.

const switchedOff = new Set();
const inView = new Set();
const upToDate = new Set();
const all = (selector) => document.querySelectorAll(selector);

function draw(element) {
  upToDate.add(element);
  const { kind, d, f, group } = element.dataset;
  const problems = DATA.problems.filter((p) =>
    (!d || p.dimension === +d) && (!f || p.function === +f) && (!group || p.group === group));
  const target = +document.getElementById("target").value;
  const { traces, note, xaxis, yaxis } = CHARTS[kind](problems, target);
  const layout = {
    xaxis, yaxis, showlegend: false, hovermode: "closest",
    uirevision: kind === "scaling" ? `target ${target}` : "kept", // a zoom outlasts a switch
    margin: { l: 50, r: 14, t: 8, b: 40 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 11.5, color: "#3a4452" },
    annotations: note ? [{ text: note, xref: "paper", yref: "paper", x: 0.5, y: 0.98, showarrow: false }] : [],
  };
  const config = { responsive: true, displayModeBar: false, showTips: false };
  Plotly.react(element, traces.filter((trace) => !switchedOff.has(trace.key)), layout, config);
}

let drawing = false;
function drawNext() { // one chart at a time, so that scrolling and clicks get their turn
  const element = [...inView].find((chart) => !upToDate.has(chart));
  drawing = Boolean(element);
  if (!element) return;
  setTimeout(drawNext);
  draw(element);
}

function refresh({ everything }) {
  if (everything) upToDate.clear();
  if (!drawing) drawNext();
}

const observer = new IntersectionObserver((changes) => {
  for (const { target, isIntersecting } of changes) {
    if (isIntersecting) inView.add(target); else inView.delete(target);
  }
  refresh({ everything: false });
}, { rootMargin: "400px" });
all(".chart").forEach((chart) => observer.observe(chart));

all("[data-pick]").forEach((button) => button.addEventListener("click", () => {
  all("[data-pick]").forEach((other) => other.setAttribute("aria-pressed", other === button));
  // The block that was being read is replaced, so the browser cannot keep its place by itself.
  const reading = [...all("section")].findLast((section) => section.getBoundingClientRect().top < 200);
  const before = reading?.getBoundingClientRect().top;
  all("[data-dimension]").forEach((block) => { block.hidden = block.dataset.dimension !== button.dataset.pick; });
  if (reading) scrollBy(0, reading.getBoundingClientRect().top - before);
}));

all("[data-switch]").forEach((button) => button.addEventListener("click", () => {
  const key = button.dataset.switch;
  const on = switchedOff.delete(key);
  if (!on) switchedOff.add(key);
  button.setAttribute("aria-pressed", on);
  all(`[data-solver="${key}"]`).forEach((row) => { row.hidden = !on; });
  refresh({ everything: true });
}));

document.getElementById("target").addEventListener("change", () => refresh({ everything: true }));
addEventListener("beforeprint", () => all(".chart").forEach((chart) => chart.offsetParent && draw(chart)));

// The bar grows with the number of solvers, and a link must not put its heading behind it.
new ResizeObserver(([bar]) => {
  all("section").forEach((section) => { section.style.scrollMarginTop = `${bar.target.offsetHeight}px`; });
}).observe(document.querySelector(".bar"));
