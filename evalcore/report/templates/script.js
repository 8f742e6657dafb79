function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const column = heading.cellIndex;
  const was = heading.getAttribute("aria-sort");
  const rising = was ? was === "descending" : "rising" in heading.dataset;
  const key = (row) => row.cells[column].dataset.value ?? row.cells[column].textContent;
  const byText = heading.classList.contains("name");
  const rows = [...body.rows].map((row) => [key(row), row]);
  rows.sort(([a], [b]) => {
    if (byText) return a.localeCompare(b, undefined, { numeric: true }) * (rising ? 1 : -1);
    const [x, y] = [parseFloat(a), parseFloat(b)];
    return isNaN(x) - isNaN(y) || (rising ? x - y : y - x) || 0;
  });
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
  body.replaceChildren(...rows.map(([, row]) => row));
}

for (const heading of document.querySelectorAll(".sortable thead th")) {
  heading.tabIndex = 0;
  heading.addEventListener("click", () => sortBy(heading));
  heading.addEventListener("keydown", (event) => event.key === "Enter" && sortBy(heading));
}

for (const tabs of document.querySelectorAll(".tabs")) {
  const panels = tabs.parentNode.querySelectorAll(":scope > .panel");
  const buttons = [...tabs.children];
  for (const chosen of buttons) {
    chosen.addEventListener("click", () =>
      buttons.forEach((button, n) => {
        button.setAttribute("aria-pressed", button === chosen);
        panels[n].hidden = button !== chosen;
      }),
    );
  }
}
