// What the drill-down is built of. Users' text reaches the page only as text nodes, and never as markup.

const data = JSON.parse(document.getElementById("drilldown-data").textContent);
// A longer text shows its start, and the rest on a click.
const FOLDED_CHARACTERS = 320;
const SHORTEST_MARKED_WORD = 4;

// An element from "tag.class.class", and children that may be nested in arrays or be absent.
function el(kind, ...children) {
  const [tag, ...classes] = kind.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  for (const child of children.flat(Infinity)) {
    if (child || child === 0) element.append(child);
  }
  return element;
}

function button(label, onClick) {
  const element = el("button.link", label);
  element.type = "button";
  element.addEventListener("click", onClick);
  return element;
}

function table(headings, rows) {
  const cells = (tag, row) => el("tr", row.map((cell) => el(typeof cell === "number" ? tag : `${tag}.name`, whole(cell))));
  const head = cells("th", headings);
  rows[0]?.forEach((cell, column) => head.cells[column].classList.toggle("name", typeof cell !== "number"));
  return el("table.narrow.compact", el("thead", head), el("tbody", rows.map((row) => cells("td", row))));
}

const whole = (cell) => (typeof cell === "number" ? cell.toLocaleString("en") : cell);
const counted = (count, [singular, plural = `${singular}s`]) => `${whole(count)} ${count === 1 ? singular : plural}`;
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const missing = (what) => el("span.missing", what);

function systemHeading(system, place) {
  return el("h4", `${"AB"[place]}: ${system} `, system === data.baseline && el("span.baseline", "baseline"));
}

function pictureOf(index) {
  if (index === undefined) return null;
  const picture = data.pictures[index];
  if (picture.missing) return missing(picture.missing);
  const image = el("img");
  image.alt = "picture";
  image.src = picture.address;
  const frame = el("span.picture", image);
  if (picture.box) {
    const outline = el("span.outline");
    ["left", "top", "width", "height"].forEach((side, n) => (outline.style[side] = `${100 * picture.box[n]}%`));
    frame.append(outline);
  }
  return frame;
}

function wordsOf(text) {
  const words = text?.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
  return new Set(words.filter((word) => word.length >= SHORTEST_MARKED_WORD));
}

// `words` are marked wherever they stand. A text is undefined if the config gives none, and null if it is missing.
function textOf(text, words = new Set()) {
  if (text === undefined) return null;
  if (text === null) return el("p", missing("no text"));
  const marked = (part) => part.split(/([\p{L}\p{N}]+)/u).map((each) => (words.has(each.toLowerCase()) ? el("mark", each) : each));
  const paragraph = el("p.text", marked(text.slice(0, FOLDED_CHARACTERS)));
  paragraph.dir = "auto";
  if (text.length > FOLDED_CHARACTERS) {
    paragraph.append(" ", button("… more", () => paragraph.replaceChildren(...marked(text))));
  }
  return paragraph;
}
