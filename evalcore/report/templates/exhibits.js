// An opened query, for each kind of task. The classes in report/drilldown describe the data of each.

const REFERENCE = data.basis === "truth" ? "truth" : data.hasModelLabels ? "model's reading" : "consensus";
const PROBE_CLASSES = ["label", "content", "degrees", "look-up"];
// A row of a diff ends at the first space in equal text after this many characters, or anywhere after twice as many.
const DIFF_ROW_CHARACTERS = 140;

// A column for each system. `draw` gets its output, and the other system's if that is there.
function columns(sides, draw) {
  const drawn = sides.map((side, place) => {
    const other = sides[1 - place];
    const content = side.isEmbedded ? draw(side.output, other?.output, "BA"[place]) : missing("its output is left out, for size");
    return el("div", systemHeading(side.system, place), content);
  });
  return el("div.pair", drawn);
}

const andMore = (count) => count > 0 && el("p.soft", `… and ${whole(count)} more`);

// Ranked lists.

function gradeOf(grade, isRelevant) {
  if (data.hasModelLabels) return grade === null ? el("span.grade.unjudged", "no label") : el("span.grade", `model: ${grade}`);
  if (data.basis !== "truth") return grade !== null && el("span.grade", `P ${grade.toFixed(2)}`);
  if (grade === null) return el("span.grade.unjudged", "unjudged");
  const answer = isRelevant ? "right" : "wrong";
  return el(isRelevant ? "span.grade.relevant" : "span.grade", data.itemsAreIds ? `grade ${grade}` : answer);
}

function topItems(opened, sides) {
  const words = wordsOf(opened.heading.text);
  const entry = (item, ...facts) => {
    const name = data.itemsAreIds ? el("span.id", item.id) : null;
    const text = data.itemsAreIds ? null : el("p.text", item.id);
    return el("li", el("div.facts", facts[0], facts[1], name, facts.slice(2)), text, textOf(item.text, words), pictureOf(item.picture));
  };
  const list = (output, other, otherName) => {
    if (!output?.length) return el("p", missing(output ? "an empty list" : `it lacks this ${data.nouns[0]}`));
    const entries = output.map(([item, rank, score, grade, isRelevant, inTruth]) => {
      const there = other?.find((each) => each[0] === item || (inTruth !== null && each[5] === inTruth));
      // Boxes that differ a little may be one word, and only the truth tells which are.
      const isOnlyHere = other && !there && (!data.matchesByOverlap || inTruth !== null);
      const place = there ? el("span.soft", `${otherName}: #${there[1]}`) : isOnlyHere && el("span.only", `not in ${otherName}'s top ten`);
      const scored = score !== null && el("span.soft", `score ${score}`);
      return entry(opened.items[item], el("b", `#${rank}`), gradeOf(grade, isRelevant), scored, place);
    });
    return el("ol.items.top", entries);
  };
  const parts = [columns(sides, list)];
  if (data.hasModelLabels) {
    return [el("p.soft", "Grades are the model judges', unchecked, and of several their mean. No label counts as irrelevant."), parts];
  }
  if (data.basis !== "truth") {
    const source = data.basis === "partial" ? "the votes and the judgments" : "the systems' votes alone";
    return [el("p.soft", `P is the chance that an item is relevant, from ${source}.`), parts];
  }
  const found = new Set(sides.flatMap((side) => side.output ?? []).map((each) => each[5]));
  const unfound = opened.truth.filter((_, place) => !found.has(place));
  const entries = (truth) => el("ol.items", truth.map(([item, grade]) => entry(opened.items[item], null, gradeOf(grade, true))));
  if (!data.itemsAreIds) return [el("h4", "Truth"), opened.truth.map(([item]) => el("p.text", opened.items[item].id)), parts];
  if (unfound.length) {
    const heading = `${counted(unfound.length, ["relevant item"])} of the highest grades that no list above has`;
    parts.push(el("details.unfound", el("summary", heading), entries(unfound)));
  }
  return [el("p.soft", `The truth has ${counted(opened.relevant, ["relevant item"])}.`), parts];
}

// Text.

function editCounts({ length, insertions, deletions, substitutions }, token) {
  const counts = [counted(insertions, ["insertion"]), counted(deletions, ["deletion"]), counted(substitutions, ["substitution"])];
  return `${counts.join(", ")}, against ${counted(length, [token])}`;
}

function diffRows(segments, separator) {
  const rows = [];
  let length;
  const newRow = () => {
    rows.push([el("div"), el("div")]);
    for (const cell of rows.at(-1)) cell.dir = "auto";
    length = 0;
  };
  newRow();
  for (const segment of segments) {
    if (typeof segment === "string") {
      for (const word of (segment + separator).match(/\S{1,40}\s*|\s+/gu) ?? []) {
        for (const cell of rows.at(-1)) cell.append(word);
        length += word.length;
        if (length > DIFF_ROW_CHARACTERS * (word.endsWith(" ") ? 1 : 2)) newRow();
      }
    } else {
      const kind = segment.every(Boolean) ? ".substituted" : "";
      segment.forEach((text, side) => text && rows.at(-1)[side].append(el(["del", "ins"][side] + kind, text), separator));
      length += Math.max(segment[0].length, segment[1].length);
    }
  }
  return rows.filter((row) => row.some((cell) => cell.hasChildNodes()));
}

function textDiffs(opened, sides) {
  const diffs = el("div");
  const diffOf = (side, place, level) => {
    const heading = systemHeading(side.system, place);
    if (!side.isEmbedded) return [heading, missing("its output is left out, for size")];
    const { segments, edits, isCut } = side.output[level];
    const rows = diffRows(segments, level === "words" ? " " : "");
    return [
      heading,
      el("p.soft.edits", side.output.isMissing && missing("it lacks this page"), " ", editCounts(edits, level.slice(0, -1))),
      el("div.diff", el("b", capitalised(REFERENCE)), el("b", side.system), rows),
      isCut && el("p", missing("the rest of the page is left out, for size; the counts are of all of it")),
    ];
  };
  const levels = ["characters", "words"].map((level) => {
    const choice = button(`By ${level}`, () => {
      for (const other of levels) other.setAttribute("aria-pressed", other === choice);
      diffs.replaceChildren(el("div", sides.map((side, place) => diffOf(side, place, level))));
    });
    choice.className = "";
    return choice;
  });
  levels[0].click();
  const key = el("span.soft.key", el("del", `only in the ${REFERENCE}`), " ", el("ins", "only in the output"), " ", el("ins.substituted", "substituted"));
  return [el("div.tabs", levels, key), diffs];
}

// Labels.

function verdictOf(agrees) {
  if (data.hasModelLabels) return el("span.grade", agrees ? "as the model" : "unlike the model");
  return agrees ? el("span.grade.relevant", "right") : el("span.grade.wrong", "wrong");
}

function sampleLabels(opened, sides) {
  const labels = (output) => {
    if (!output.length) return el("p", missing("no answer"));
    return output.map(([label, confidence, p]) => {
      const verdict = opened.truth && verdictOf(opened.truth.includes(label));
      const facts = [confidence !== null && `confidence ${confidence}`, p !== null && `P ${p.toFixed(2)}`];
      return el("p.facts", el("b.text", label), verdict, facts.map((fact) => fact && el("span.soft", fact)));
    });
  };
  return [opened.truth && el("p", data.hasModelLabels ? "The model's label, unchecked: " : "Truth: ", el("b.text", opened.truth.join(", "))), columns(sides, labels)];
}

function confusions({ confusions: rows, classes }, system, narrow) {
  const samplesOf = (truth, output, count) => {
    const keeps = (unit) => data.cases[unit]?.truth.includes(truth) && data.cases[unit].outputs[system].some(([label]) => label === output);
    return button(whole(count), () => narrow({ name: `“${truth}” that ${data.opened[system]} calls “${output}”`, keeps }));
  };
  if (!classes) return table(["Truth", "Output", "Count"], rows.map(([truth, output, count]) => [truth, output, samplesOf(truth, output, count)]));
  const body = classes.map((truth) => {
    const counts = new Map(rows.filter((row) => row[0] === truth).map(([, output, count]) => [output, count]));
    const total = [...counts.values()].reduce((sum, count) => sum + count, 0);
    const cells = classes.map((output) => {
      const count = counts.get(output);
      const cell = el("td", count && samplesOf(truth, output, count));
      if (count) cell.style.background = `rgb(${truth === output ? "0 114 178" : "213 94 0"} / ${15 + (45 * count) / total}%)`;
      return cell;
    });
    return el("tr", el("th.name", truth), cells);
  });
  const isUpright = classes.some((name) => name.length > 4);
  const head = el("tr", el("th.name", "truth ↓ output →"), classes.map((name) => el("th", el(isUpright ? "span.upright" : "span", name))));
  const matrix = el("div.wide", el("table.matrix.confusion", el("thead", head), el("tbody", body)));
  return [matrix, el("p.soft", "Click a count to list its samples.")];
}

// Entities, and bags such as probes. What the other system has too is dimmed, so that the differences stand out.

function entityErrors(opened, sides) {
  const kinds = (output, other, otherName) =>
    Object.entries(output).map(([kind, { count, entities }]) => {
      const entries = entities.map(([type, id, before, marked, after]) => {
        const isShared = other?.[kind].entities.some((each) => each[0] === type && each[1] === id);
        const words = el("p.text", before, el(`mark.${kind}`, marked), after);
        words.dir = "auto";
        return el(isShared ? "li.shared" : "li", el("div.facts", el("span.grade", type), isShared && el("span.soft", `${otherName} too`)), words);
      });
      return [el("h5", `${whole(count)} ${kind}`), el("ol.items", entries), andMore(count - entities.length)];
    });
  return columns(sides, kinds);
}

function bagDifferences(opened, sides) {
  const kinds = (output, other) =>
    Object.entries(output).map(([kind, { count, rows }]) => {
      const entries = rows.map(([probeClass, name, times]) => {
        const isShared = other?.[kind].rows.some((row) => row[0] === probeClass && row[1] === name && row[2] === times);
        const parts = [probeClass && el("span.grade", PROBE_CLASSES[probeClass]), el("span.text", name), times > 1 && `× ${whole(times)}`];
        return el(isShared ? "li.facts.shared" : "li.facts", parts);
      });
      const heading = `${whole(count)} only in the ${kind === "lacks" ? REFERENCE : "output"}`;
      return [el("h5", heading), el("ol.items.tight", entries), andMore(count - rows.reduce((sum, row) => sum + row[2], 0))];
    });
  return [sides.length > 1 && el("p.soft", "What both systems have alike is grey."), columns(sides, kinds)];
}

const EXHIBITS = {
  topItems: { draw: topItems },
  textDiffs: {
    draw: textDiffs,
    overview: ({ edits }) => edits && el("p.totals", `All pages: ${editCounts(edits, "character")}.`),
    listsWorst: true,
  },
  sampleLabels: { draw: sampleLabels, overview: confusions },
  entityErrors: {
    draw: entityErrors,
    overview: ({ types, totals }) => table(["Type", "Found", "Missed", "Spurious"], [...types, [el("b", "All types"), ...totals]]),
  },
  bagDifferences: {
    draw: bagDifferences,
    overview: ({ probes }) =>
      probes?.length > 0 &&
      table(["Probes of", "Only in the truth", "Only in the output"], probes.map(([name, ...counts]) => [PROBE_CLASSES[name], ...counts])),
    listsWorst: true,
  },
};

function caseOf(unit, systems) {
  const opened = data.cases[unit];
  if (!opened) return el("div.case", missing(`this ${data.nouns[0]}'s outputs are left out, for size`));
  const sides = systems.map((system) => {
    const index = data.opened.indexOf(system);
    return { system, isEmbedded: index >= 0, output: opened.outputs[index] };
  });
  const picture = pictureOf(opened.heading.picture);
  // The list shows a short text already.
  const text = opened.heading.text === data.titles[unit] && opened.heading.text !== null ? null : textOf(opened.heading.text);
  const isOfVotes = data.basis === "model" && !data.hasModelLabels && data.kind !== "entityErrors";
  const source = isOfVotes && el("p.soft.source", "The values above rest on the model judges' labels. What follows is held against the systems' votes, and not against those labels.");
  const body = el("div", text, source, EXHIBITS[data.kind].draw(opened, sides));
  const isScan = data.nouns[0] === "page" || data.kind === "entityErrors";
  if (!isScan || !picture?.matches(".picture")) return el("div.case", picture, body);
  const withScan = el("div.case.with-scan", picture, body);
  picture.addEventListener("click", () => withScan.classList.toggle("zoomed"));
  return withScan;
}
