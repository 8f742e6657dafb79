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
  for (const [, row] of rows) body.append(row);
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

// A longer table or list starts with its first 30 rows and the baseline's, as style.css has it.
const MOST_UNFOLDED_ROWS = 70;

function fold(rows) {
  const button = document.createElement("button");
  button.type = "button";
  button.className = "unfold";
  const toggle = () => {
    const isFolded = rows.classList.toggle("folded");
    const noun = rows.matches("ul") ? "warnings" : "rows";
    button.textContent = isFolded ? `Show all ${rows.children.length.toLocaleString("en")} ${noun}` : "Show fewer";
    button.setAttribute("aria-expanded", !isFolded);
  };
  button.addEventListener("click", () => {
    toggle();
    if (rows.classList.contains("folded")) button.scrollIntoView({ block: "nearest" });
  });
  toggle();
  (rows.closest("table") ?? rows).after(button);
}

for (const rows of document.querySelectorAll(".scroll tbody, .warnings")) {
  if (rows.children.length > MOST_UNFOLDED_ROWS) fold(rows);
}

function openLinkedSection() {
  const closed = document.getElementById(location.hash.slice(1))?.closest("details");
  if (closed) closed.open = true;
}

addEventListener("hashchange", openLinkedSection);
openLinkedSection();
