// The list of queries for two systems. exhibits.js draws a query that is opened.

const FIRST_UNITS = 10;
const MORE_UNITS = 40;
// Values are float32, so differences under this share of their size are rounding error.
const TOLERANCE = 1e-6;

function valuesOf(measure, system) {
  if (!measure.decoded) {
    const text = atob(measure.values);
    measure.decoded = new DataView(new ArrayBuffer(text.length));
    for (let byte = 0; byte < text.length; byte++) measure.decoded.setUint8(byte, text.charCodeAt(byte));
  }
  const start = data.systems.indexOf(system) * data.units.length;
  return data.units.map((_, unit) => measure.decoded.getFloat32(4 * (start + unit), true));
}

function difference(a, b) {
  return Math.abs(a - b) <= TOLERANCE * Math.max(Math.abs(a), Math.abs(b)) ? 0 : a - b;
}

// Each order has a name, and a key by which rows fall. On a basis that no person has checked, none says "better".
function orders(measure, isPair) {
  const sign = !data.isChecked || measure.higherIsBetter ? 1 : -1;
  const [ahead, worst] = data.isChecked ? ["furthest ahead", "worst"] : ["furthest above", "lowest"];
  const single = {
    worstA: [`A's ${worst}`, (row) => -sign * row.a],
    bestA: [data.isChecked ? "A's best" : "A's highest", (row) => sign * row.a],
  };
  if (!isPair) return single;
  return {
    difference: ["largest difference", (row) => Math.abs(row.difference)],
    aheadA: [`A ${ahead}`, (row) => sign * row.difference],
    aheadB: [`B ${ahead}`, (row) => -sign * row.difference],
    ...single,
    worstB: [`B's ${worst}`, (row) => -sign * row.b],
  };
}

function startDrilldown() {
  const ids = ["system-a", "system-b", "measure", "order", "find", "overviews", "tally", "units", "more-units"];
  const [chooseA, chooseB, chooseMeasure, chooseOrder, find, overviews, tally, list, more] = ids.map((id) =>
    document.getElementById(id),
  );
  let nShown = FIRST_UNITS;
  // What a click in an overview narrows the list to: {name, keeps(unit)}.
  let filter = null;

  const chosenSystems = () => [...new Set([chooseA.value, chooseB.value])];
  const chosenMeasure = () => data.measures[chooseMeasure.selectedIndex];
  const value = (number) => (isNaN(number) ? "–" : number.toFixed(chosenMeasure().areWhole ? 0 : 4));

  function tallyOf(rows) {
    const both = rows.filter((row) => !isNaN(row.difference));
    const sign = !data.isChecked || chosenMeasure().higherIsBetter ? 1 : -1;
    const count = (side) => both.filter((row) => Math.sign(sign * row.difference) === side).length.toLocaleString("en");
    const which = data.units.length < data.allUnits ? " that are listed, which are no fair sample" : "";
    const verb = data.isChecked ? "ahead" : "higher";
    return `Of ${counted(both.length, data.nouns)}${which}, A is ${verb} on ${count(1)}, B on ${count(-1)}, and ${count(0)} are equal. `;
  }

  function rowOf(row, systems) {
    const isAhead = row.difference > 0 === chosenMeasure().higherIsBetter;
    const tone = data.isChecked && row.difference ? (isAhead ? ".ahead" : ".behind") : "";
    const cells = [el("span", value(row.a))];
    if (systems.length > 1) {
      cells.push(el("span", value(row.b)), el(`span${tone}`, (row.difference > 0 ? "+" : "") + value(row.difference)));
    }
    const title = el("span.unit", el("b", data.units[row.unit]), " ", el("span.title", data.titles[row.unit] ?? ""));
    const details = el("details", el("summary", title, cells));
    details.dataset.unit = data.units[row.unit];
    details.classList.toggle("bare", row.unit >= data.cases.length);
    details.addEventListener("toggle", () => details.append(caseOf(row.unit, systems)), { once: true });
    return details;
  }

  function showList() {
    const systems = chosenSystems();
    const measure = chosenMeasure();
    const [a, b] = [chooseA.value, chooseB.value].map((system) => valuesOf(measure, system));
    const all = data.units.map((_, unit) => ({ unit, a: a[unit], b: b[unit], difference: difference(a[unit], b[unit]) }));
    const sought = find.value.trim().toLowerCase();
    const matches = (unit) => `${data.units[unit]}\n${data.titles[unit] ?? ""}`.toLowerCase().includes(sought);
    const rows = all.filter(({ unit }) => matches(unit) && (!filter || filter.keeps(unit)));
    const [, key] = orders(measure, systems.length > 1)[chooseOrder.value];
    rows.sort((x, y) => isNaN(key(x)) - isNaN(key(y)) || key(y) - key(x) || 0);

    const headings = systems.length > 1 ? ["A", "B", "A − B"] : ["A"];
    const head = el("div.head", el("span.unit", capitalised(data.nouns[0])), headings.map((text) => el("span", text)));
    list.replaceChildren(head, ...rows.slice(0, nShown).map((row) => rowOf(row, systems)));
    more.hidden = rows.length <= nShown;
    more.textContent = `Show more of ${counted(rows.length, data.nouns)}`;
    tally.replaceChildren(systems.length > 1 ? tallyOf(all) : "", rows.length ? "Click one to open it." : "None matches.");
    if (filter) {
      const extent = data.cases.length < data.allUnits ? ", of those that can be opened" : "";
      tally.append(` Only ${filter.name}${extent}. `, button("Show all", () => narrow(null)));
    }
  }

  function narrow(newFilter) {
    filter = newFilter;
    nShown = FIRST_UNITS;
    showList();
  }

  // Opens one unit from an overview, in the order that has it near the top.
  function reveal(unit, order) {
    chooseOrder.value = order;
    find.value = "";
    narrow(null);
    const row = [...list.children].find((each) => each.dataset.unit === data.units[unit]);
    row.open = true;
    row.scrollIntoView({ block: "nearest" });
  }

  function worstOf(system, place) {
    const measure = chosenMeasure();
    const values = valuesOf(measure, system);
    const sign = measure.higherIsBetter ? 1 : -1;
    const units = [...values.keys()].filter((unit) => !isNaN(values[unit]));
    const links = units
      .sort((x, y) => sign * (values[x] - values[y]))
      .slice(0, 3)
      .map((unit) => button(`${data.units[unit]}: ${value(values[unit])}`, () => reveal(unit, `worst${"AB"[place]}`)));
    return el("p.worst", `Worst ${data.nouns[1]} by ${measure.label}: `, links);
  }

  function showOverviews() {
    const exhibit = EXHIBITS[data.kind];
    const columns = chosenSystems().map((system, place) => {
      const index = data.opened.indexOf(system);
      const overview = data.overviews[index];
      const parts = [overview && exhibit.overview?.(overview, index, narrow)];
      if (data.isChecked && exhibit.listsWorst) parts.push(worstOf(system, place));
      return parts.some(Boolean) ? el("div", systemHeading(system, place), parts) : "";
    });
    overviews.replaceChildren(...columns);
  }

  function showAll() {
    const before = chooseOrder.value;
    const known = orders(chosenMeasure(), chosenSystems().length > 1);
    chooseOrder.replaceChildren(...Object.entries(known).map(([key, [name]]) => new Option(name, key)));
    if (before in known) chooseOrder.value = before;
    showOverviews();
    narrow(null);
  }

  const opened = new Set(data.opened);
  for (const select of [chooseA, chooseB]) {
    for (const system of data.systems) {
      const marks = (system === data.baseline ? " (baseline)" : "") + (opened.has(system) ? "" : " (values only)");
      select.append(new Option(system + marks, system));
    }
  }
  const hasOtherBaseline = data.baseline !== null && data.baseline !== data.systems[0];
  chooseB.value = hasOtherBaseline ? data.baseline : (data.systems[1] ?? data.systems[0]);
  chooseMeasure.append(...data.measures.map((measure) => new Option(measure.label)));
  for (const select of [chooseA, chooseB, chooseMeasure]) select.addEventListener("change", showAll);
  chooseOrder.addEventListener("change", () => narrow(filter));
  find.addEventListener("input", () => narrow(filter));
  more.addEventListener("click", () => {
    nShown += MORE_UNITS;
    showList();
  });
  showAll();
}

startDrilldown();
