// An assessor's answers: in the browser's storage, and in a CSV file.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);

// An item's key is the JSON of its query and its item, as they stand in a CSV file.
const itemKeys = data.items.map((item) => JSON.stringify(item.cells));

// A browser may give all local files one storage. So a record's key names the benchmark, the round and the assessor.
const BENCHMARK_PREFIX = `evalcore-judge/${data.benchmarkKey}/`;
const ROUND_PREFIX = `${BENCHMARK_PREFIX}${data.roundKey}/`;

const folded = (name) => name.normalize("NFC").trim().toLowerCase();
const recordKey = (name) => ROUND_PREFIX + folded(name);

// `answers` has a value and a time by an item's key. `history` has, for each answer that can be undone, the item's key
// and the answer that it replaced. `savedUpTo` is the time of the last change that is in a file.
const newRecord = (name) => ({ name, answers: {}, history: [], position: 0, changedAt: 0, savedUpTo: 0 });

const isUnsaved = (record) => record.changedAt > record.savedUpTo && Object.keys(record.answers).length > 0;

function storedRecord(key) {
  try {
    const record = JSON.parse(localStorage.getItem(key));
    return typeof record.name === "string" && record.answers && Array.isArray(record.history) ? record : null;
  } catch {
    return null;
  }
}

// Returns whether the record is kept.
function storeRecord(key, record) {
  try {
    const text = JSON.stringify(record);
    localStorage.setItem(key, text);
    return localStorage.getItem(key) === text;
  } catch {
    return false;
  }
}

function storedRecords(prefix) {
  try {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(prefix));
    return keys.sort().map((key) => [key, storedRecord(key)]).filter(([, record]) => record);
  } catch {
    return [];
  }
}

// As `guard` and `unguard` in spreadsheet.py: a leading ' keeps a spreadsheet from running a cell as a formula.
const guarded = (text) => (/^'*[=+\-@\t\r]/.test(text) && !/^[+-]?\d+(\.\d+)?$/.test(text) ? `'${text}` : text);
const unguarded = (text) => (/^'+[=+\-@\t\r]/.test(text) ? text.slice(1) : text);

function asCsv(record) {
  const rows = Object.entries(record.answers).map(([key, answer]) => [
    ...JSON.parse(key),
    answer.value,
    guarded(record.name),
    answer.time ? new Date(answer.time).toISOString() : "",
    guarded(data.benchmark),
  ]);
  const cell = (text) => (/[",;\t\r\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const header = ["query", "item", "relevance", "assessor", "judged_at", "benchmark"];
  const text = [header, ...rows].map((row) => `${row.map(cell).join(",")}\n`).join("");
  // Excel needs the mark to read the file as UTF-8.
  return /^[\x00-\x7f]*$/.test(text) ? text : `\ufeff${text}`;
}

// The name matches `to_judge*.csv`, and differs between benchmarks, rounds and assessors.
function download(key, record) {
  const words = [data.benchmark, record.name].map((text) => text.replace(/[^\p{L}\p{M}\p{N}]+/gu, "-").slice(0, 30));
  const round = key.slice(BENCHMARK_PREFIX.length).slice(0, 6);
  const link = document.createElement("a");
  link.download = `to_judge_${words.join("_")}_${round}.csv`;
  link.href = URL.createObjectURL(new Blob([asCsv(record)], { type: "text/csv" }));
  link.click();
  record.savedUpTo = record.changedAt;
  return link.download;
}

// A spreadsheet may have saved the file in another encoding.
function decoded(buffer) {
  const [first, second] = new Uint8Array(buffer);
  const marked = { "255,254": "utf-16le", "254,255": "utf-16be" }[`${first},${second}`];
  try {
    return new TextDecoder(marked ?? "utf-8", { fatal: true }).decode(buffer);
  } catch {
    return new TextDecoder("windows-1252").decode(buffer);
  }
}

// The rows of a CSV or TSV file, each as an object with the headings for keys.
function csvRows(text) {
  const delimiter = text.match(/[,;\t]/)?.[0] ?? ",";
  const cell = new RegExp(`(?:"([^"]*(?:""[^"]*)*)"|([^${delimiter}\\r\\n]*))(${delimiter}|\\r\\n?|\\n|$)`, "y");
  const rows = [[]];
  while (cell.lastIndex < text.length) {
    const [, quoted, bare, end] = cell.exec(text);
    rows.at(-1).push(quoted === undefined ? bare : quoted.replaceAll('""', '"'));
    if (end !== delimiter) rows.push([]);
  }
  const headings = rows.shift().map(folded);
  if (!["query", "item", "relevance"].every((heading) => headings.includes(heading))) {
    throw new Error("expected the columns query, item and relevance");
  }
  return rows.map((row) => Object.fromEntries(headings.map((heading, column) => [heading, row[column] ?? ""])));
}

// What a file holds of one assessor's answers. `name` is null if nobody has started yet.
function answersInFile(text, name) {
  const answered = csvRows(text).filter((row) => row.relevance.trim());
  if (answered.length === 0) throw new Error("it holds no answer");
  const stranger = answered.find((row) => row.benchmark && unguarded(row.benchmark) !== data.benchmark);
  if (stranger) throw new Error(`it is of the benchmark “${unguarded(stranger.benchmark)}”`);

  const assessorOf = (row) => unguarded(row.assessor ?? "").trim();
  const names = [...new Set(answered.map(assessorOf).filter(Boolean))];
  if (!name && new Set(names.map(folded)).size !== 1) throw new Error("start with your name, and then choose it again");
  const assessor = name ?? names[0];
  const own = answered.filter((row) => !assessorOf(row) || folded(assessorOf(row)) === folded(assessor));
  if (own.length === 0) throw new Error(`it holds the answers of ${names.join(", ")}, and none of yours`);

  const known = new Set(itemKeys);
  const answers = {};
  for (const row of own) {
    const key = JSON.stringify([row.query, row.item].map((id) => guarded(unguarded(id))));
    if (!known.has(key)) continue;
    const typed = folded(row.relevance);
    const choice = data.choices.find((each) => each.keys.includes(typed) && !/\d/.test(typed));
    answers[key] = { value: choice?.value ?? typed, time: Date.parse(row.judged_at) || 0 };
  }
  const nFound = Object.keys(answers).length;
  if (nFound === 0) throw new Error("none of its answers is of an item on this page, so it may be of another round");
  return { assessor, answers, nFound, nOthers: answered.length - nFound };
}
