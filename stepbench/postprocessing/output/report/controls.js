// Draws a chart only when it comes into view, and keeps all charts in step with the controls.

const switchedOff = new Set();
const inView = new Set();
const upToDate = new Set();
const all = (selector) => document.querySelectorAll(selector);
const byId = (id) => document.getElementById(id);
const bar = document.querySelector(".bar");
const solverKeys = DATA.solvers.map((_, index) => String(index));
let showsBest = Boolean(byId("fold")); // until the reader chooses, the best few of each dimension

function draw(element) {
  upToDate.add(element);
  const { kind, d, f, group } = element.dataset;
  const problems = DATA.problems.filter((p) =>
    (!d || p.dimension === +d) && (!f || p.function === +f) && (!group || p.group === group));
  const choices = {
    ...element.dataset, target: +byId("target").value, beyond: byId("beyond")?.checked, search: byId("find")?.value,
  };
  const { traces, shapes, annotations, xaxis, yaxis, revision } = CHARTS[kind](problems, choices);
  const layout = {
    xaxis, yaxis, shapes, annotations, showlegend: false, hovermode: "closest",
    uirevision: revision ?? "kept", // a zoom outlasts a switch
    margin: { l: 50, r: 14, t: 8, b: 40 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 11.5, color: "#3a4452" },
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
    // plotly skips a hidden chart when the window is resized, so that chart catches up here.
    if (isIntersecting && target.layout) Plotly.Plots.resize(target);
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
  if (showsBest) showBest();
  if (reading) scrollBy(0, reading.getBoundingClientRect().top - before);
}));

function applySwitches() {
  all("[data-switch]").forEach((button) => button.setAttribute("aria-pressed", !switchedOff.has(button.dataset.switch)));
  all("[data-solver]").forEach((row) => { row.hidden = switchedOff.has(row.dataset.solver); });
  const count = solverKeys.filter((key) => !switchedOff.has(key)).length;
  if (byId("fold")) byId("shown-count").textContent = count;
  bar.classList.toggle("crowded", count > 6);
  refresh({ everything: true });
}

function showOnly(isShown) {
  solverKeys.forEach((key) => switchedOff[isShown(+key) ? "delete" : "add"](key));
  applySwitches();
}

function showBest() {
  const best = DATA.bestFew[document.querySelector("[data-pick][aria-pressed=true]").dataset.pick];
  showOnly((solver) => best.includes(solver));
}

all("[data-switch]").forEach((button) => button.addEventListener("click", () => {
  const key = button.dataset.switch;
  if (!switchedOff.delete(key)) switchedOff.add(key);
  showsBest &&= !solverKeys.includes(key);
  applySwitches();
}));

all("[data-show]").forEach((button) => button.addEventListener("click", () => {
  showsBest = button.dataset.show === "best";
  if (showsBest) showBest(); else showOnly(() => button.dataset.show === "all");
}));

byId("fold")?.addEventListener("click", ({ currentTarget }) => {
  currentTarget.setAttribute("aria-expanded", !bar.classList.toggle("folded"));
});
if (showsBest) showBest();

for (const name of ["budget", "ranking-budget"]) {
  const show = () => all(`[data-${name}]`).forEach((block) => {
    block.hidden = block.getAttribute(`data-${name}`) !== byId(name).value;
  });
  byId(name).addEventListener("change", show);
  addEventListener("pageshow", show); // a browser may restore the choice after a reload
}

function findMembers() {
  const text = byId("find").value, names = [...byId("members").options].map((option) => option.value);
  const found = new Set(text.trim() ? matching(names, text) : names);
  all("[data-member]").forEach((row) => { row.hidden = !found.has(row.cells[0].textContent); });
  byId("found").textContent = text.trim() ? `${found.size} found` : "";
  refresh({ everything: true });
}
byId("find")?.addEventListener("input", findMembers);
addEventListener("click", ({ target }) => {
  if (!target.dataset?.find) return;
  byId("find").value = byId("find").value === target.dataset.find ? "" : target.dataset.find;
  findMembers();
});

["target", "beyond"].forEach((id) => byId(id)?.addEventListener("change", () => refresh({ everything: true })));
addEventListener("beforeprint", () => all(".chart").forEach((chart) => chart.offsetParent && draw(chart)));

// The bar grows with the number of solvers, and a link must not put its heading behind it.
new ResizeObserver(() => {
  all("section").forEach((section) => { section.style.scrollMarginTop = `${bar.offsetHeight + 1}px`; });
}).observe(bar);
