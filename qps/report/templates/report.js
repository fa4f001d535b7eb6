// Empty cells stay at the bottom in either direction.
function sortBy(header) {
  const body = header.closest("table").tBodies[0];
  const direction = header.ariaSort === "ascending" ? -1 : 1;
  for (const other of header.parentElement.cells) other.ariaSort = null;
  header.ariaSort = direction > 0 ? "ascending" : "descending";
  const keyed = Array.from(body.rows, (row) => {
    const cell = row.cells[header.cellIndex];
    const text = cell.dataset.value ?? cell.textContent.trim();
    return { row, empty: text === "", key: "value" in cell.dataset ? Number(text) : text };
  });
  keyed.sort((a, b) => a.empty - b.empty || direction * ((a.key > b.key) - (a.key < b.key)));
  body.append(...keyed.map((item) => item.row));
}

function filterBy(input) {
  const words = input.value.toLowerCase().split(/\s+/);
  const rows = Array.from(document.getElementById(input.dataset.filters).tBodies[0].rows);
  for (const row of rows) {
    const text = Array.from(row.cells, (cell) => cell.textContent.toLowerCase()).join(" ");
    row.hidden = !words.every((word) => text.includes(word));
  }
  const shown = rows.filter((row) => !row.hidden).length;
  document.querySelector(`[data-counts="${input.dataset.filters}"]`).value = `${shown} of ${rows.length} rows`;
}

for (const header of document.querySelectorAll(".sortable th")) header.addEventListener("click", () => sortBy(header));
for (const input of document.querySelectorAll("[data-filters]")) {
  input.addEventListener("input", () => filterBy(input));
  filterBy(input);
}

// A link may lead into a folded part of the page.
function reveal(hash) {
  const target = document.getElementById(hash.slice(1));
  for (let part = target; part; part = part.parentElement) if (part.tagName === "DETAILS") part.open = true;
  target?.scrollIntoView();
}

for (const link of document.querySelectorAll("a[href^='#']")) link.addEventListener("click", () => reveal(link.hash));
reveal(location.hash);
