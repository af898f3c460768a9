// A click on a column's heading sorts its table, and a second click turns the order round.

function sortValue(cell) {
  if (!cell) return ""; // a cell before it spans this column
  const text = (cell.dataset.value ?? cell.firstChild?.textContent ?? "").replace(/[≤,]/g, "").replace("∞", "Infinity");
  const number = cell.tagName === "TH" || cell.classList.contains("text") ? NaN : parseFloat(text);
  return Number.isNaN(number) ? cell.textContent : number;
}

function sortBy(heading) {
  const order = heading.getAttribute("aria-sort");
  const descending = order ? order === "ascending" : heading.dataset.first === "down";
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
  const body = heading.closest("table").tBodies[0];
  const rows = [...body.rows].filter((row) => row.dataset.solver !== "reference")
    .map((row) => [sortValue(row.cells[heading.cellIndex]), row]);
  rows.sort(([a], [b]) => {
    if (typeof a !== typeof b) return typeof a === "number" ? -1 : 1; // a cell without a number comes last
    const ascending = typeof a === "number" ? (a > b) - (a < b) : a.localeCompare(b, "en", { numeric: true });
    return descending ? -ascending : ascending;
  });
  body.append(...rows.map(([, row]) => row));
}

all(".sortable thead th").forEach((heading) => { heading.tabIndex = 0; });
for (const type of ["click", "keydown"]) {
  addEventListener(type, (event) => {
    const heading = event.target.closest?.(".sortable thead th");
    if (heading && (type === "click" || event.key === "Enter")) sortBy(heading);
  });
}
