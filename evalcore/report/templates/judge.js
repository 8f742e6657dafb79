// The judging page. Users' text reaches it only as `textContent`, and their pictures only as an <img>.

const byId = (id) => document.getElementById(id);
const counted = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;
const END = data.items.length;
const UNDO_STEPS = 200;
// In pixels. A picture is enlarged until its longer side has the first, and a crop until its height has the second.
const LEAST_SIDE = 224;
const LEAST_CROP_HEIGHT = 140;

// The record of the assessor who is judging, or null before anybody has started.
let record = null;
// Whether the browser's storage holds that record as it is.
let isKept = true;
// The position whose panels are on the page.
let drawn = null;

function element(tag, className, text) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  if (text !== undefined) made.textContent = text;
  return made;
}

function say(text) {
  byId("message").textContent = text;
  byId("message").hidden = !text;
}

// The tab remembers who is judging, so that a reload goes on. A new tab asks again: it may be somebody else's.
function rememberInTab(name) {
  try {
    sessionStorage.setItem(ROUND_PREFIX, name);
  } catch {
    // After a reload the page then asks for the name.
  }
}

function nameInTab() {
  try {
    return sessionStorage.getItem(ROUND_PREFIX);
  } catch {
    return null;
  }
}

// Another tab may have answered since, so each change starts from what is stored.
function change(apply) {
  const key = recordKey(record.name);
  const stored = isKept && storedRecord(key);
  if (stored) record = { ...stored, position: record.position };
  say("");
  apply();
  isKept = storeRecord(key, record);
  draw();
}

function start(name) {
  record = storedRecord(recordKey(name)) ?? newRecord(name.trim());
  drawn = null;
  rememberInTab(name);
  document.activeElement.blur();
  change(() => {});
}

const confirmLoss = () => isKept || !isUnsaved(record) || confirm("Your answers are not saved. Leave them?");

function stop() {
  if (!confirmLoss()) return;
  record = null;
  rememberInTab("");
  byId("name").value = "";
  say("");
  draw();
}

// The first item from a position on that has no answer.
function nextOpen(from) {
  const position = itemKeys.findIndex((key, index) => index >= from && !record.answers[key]);
  return position < 0 ? END : position;
}

// Times order an assessor's answers, so they rise even if the clock is set back.
function touch() {
  record.changedAt = Math.max(Date.now(), record.changedAt + 1);
  return record.changedAt;
}

function answer(value) {
  if (record.position === END) return;
  change(() => {
    const key = itemKeys[record.position];
    record.history = [...record.history.slice(1 - UNDO_STEPS), [key, record.answers[key] ?? null]];
    record.answers[key] = { value, time: touch() };
    record.position = nextOpen(record.position + 1);
  });
}

function undo() {
  change(() => {
    if (record.history.length === 0) return;
    const [key, replaced] = record.history.pop();
    const time = touch();
    if (replaced) record.answers[key] = { value: replaced.value, time };
    else delete record.answers[key];
    record.position = itemKeys.indexOf(key);
  });
}

const goTo = (position) => change(() => (record.position = Math.max(0, Math.min(END, position))));
const skip = () => goTo(nextOpen(record.position + 1));
const back = () => goTo(record.position - 1);

function save() {
  change(() => {
    const n = Object.keys(record.answers).length;
    say(n ? `Saved ${counted(n, "answer")} as ${download(recordKey(record.name), record)}.` : "Nothing is judged yet.");
  });
}

async function resume(file) {
  let found;
  try {
    found = answersInFile(decoded(await file.arrayBuffer()), record?.name ?? null);
  } catch (error) {
    say(`${file.name} is not taken: ${error.message}.`);
    return;
  }
  if (!record) start(found.assessor);
  change(() => {
    // Where the file and the browser both have an answer, the later one holds.
    for (const [key, inFile] of Object.entries(found.answers)) {
      if (!record.answers[key] || record.answers[key].time < inFile.time) record.answers[key] = inFile;
      record.changedAt = Math.max(record.changedAt, inFile.time);
    }
    const isInFile = ([key, kept]) => found.answers[key]?.value === kept.value;
    if (Object.entries(record.answers).every(isInFile)) record.savedUpTo = record.changedAt;
    else touch();
    record.history = [];
    record.position = nextOpen(0);
    const others = found.nOthers ? ` It has ${found.nOthers} more, of other items or people, so keep it.` : "";
    say(`Took ${counted(found.nFound, "answer")} from ${file.name}.${others}`);
  });
}

// Where the question stays in view beside a tall scan, the part of the scan that it is about comes into view too.
function scrollToExcerpt(image) {
  const excerpt = record && data.items[record.position]?.excerpt;
  if (!excerpt || !image.isConnected || getComputedStyle(byId("asked")).position !== "sticky") return;
  const { top, height } = image.getBoundingClientRect();
  window.scrollBy(0, top + excerpt.position * height - window.innerHeight / 2);
}

function pictureOf(panel) {
  const frame = element("div", panel.box ? "frame crop" : "frame");
  const image = frame.appendChild(element("img"));
  image.alt = `The picture of ${panel.name}`;
  image.onload = () => {
    const { naturalWidth: width, naturalHeight: height } = image;
    const scale = panel.box ? LEAST_CROP_HEIGHT / height : LEAST_SIDE / Math.max(width, height);
    if (scale > 1) image.style.width = `${width * scale}px`;
    frame.classList.toggle("tiny", scale > 3 && !panel.box);
    if (!panel.box && width > image.clientWidth) {
      frame.classList.add("large");
      frame.onclick = () => frame.classList.toggle("zoomed");
    }
    scrollToExcerpt(image);
  };
  image.onerror = () => frame.replaceChildren(element("p", "missing", "This browser cannot show its picture."));
  image.src = data.assets[panel.picture];
  if (panel.box) {
    const [left, top, width, height] = panel.box.map((share) => `${100 * share}%`);
    Object.assign(frame.appendChild(element("div", "outline")).style, { left, top, width, height });
  }
  const viewer = element("div", "viewer");
  viewer.append(frame);
  return viewer;
}

function panelOf(panel) {
  const section = element("div", "panel");
  const heading = section.appendChild(element("h3"));
  heading.append(element("b", "", panel.heading), element("bdi", "", panel.name));
  if (panel.text !== null) section.appendChild(element("p", "text", data.assets[panel.text])).dir = "auto";
  if (panel.picture !== null) section.append(pictureOf(panel));
  if (panel.missing) section.append(element("p", "missing", panel.missing));
  return section;
}

function drawItem(item) {
  const { excerpt } = item;
  const hasScan = data.hasPages && item.panels.some((panel) => panel.picture !== null);
  const [question, ...details] = item.question.split("\n");
  byId("question").replaceChildren(question, ...details.map((line) => element("small", "", line)));
  byId("hint").textContent = item.hint;
  byId("excerpt").hidden = !excerpt;
  byId("position").hidden = !(excerpt && hasScan);
  if (excerpt) {
    const parts = [excerpt.before, excerpt.marked, excerpt.after];
    parts.forEach((text, index) => (byId("excerpt").children[index].textContent = text));
    byId("position").textContent = `About ${5 * Math.round(20 * excerpt.position)}% of the way through the page's text.`;
  }
  byId("item").classList.toggle("beside", hasScan);
  byId("panels").replaceChildren(...item.panels.map(panelOf));
  window.scrollTo(0, 0);
}

function drawStart() {
  const records = storedRecords(ROUND_PREFIX).map(([, stored]) => stored);
  const buttons = records.filter((stored) => Object.keys(stored.answers).length).map((stored) => {
    const button = element("button", "", `Go on as ${stored.name} (${Object.keys(stored.answers).length} judged)`);
    button.onclick = () => start(stored.name);
    return button;
  });
  byId("known").replaceChildren(...buttons);
  byId("name").focus();
}

// A run may replace the page while some answers are only in the browser. They are no part of this round, but not lost.
function drawEarlierRounds() {
  const isOwn = ([key, stored]) => !key.startsWith(ROUND_PREFIX) && folded(stored.name) === folded(record.name);
  const [key, stored] = (record && storedRecords(BENCHMARK_PREFIX).filter(isOwn).find(([, each]) => isUnsaved(each))) ?? [];
  byId("earlier").hidden = !stored;
  if (!stored) return;
  const [text, button] = byId("earlier").children;
  text.textContent = "This browser holds unsaved answers of yours from an earlier page of this benchmark.";
  button.onclick = () => {
    download(key, stored);
    storeRecord(key, stored);
    draw();
  };
}

function draw() {
  const item = record && data.items[record.position];
  const nJudged = record ? Object.keys(record.answers).length : 0;
  byId("no-storage").hidden = isKept;
  byId("start").hidden = Boolean(record);
  byId("item").hidden = !item;
  byId("end").hidden = !record || Boolean(item);
  for (const id of ["controls", "save", "switch", "status"]) byId(id).hidden = !record;
  byId("progress").value = nJudged;
  drawEarlierRounds();
  if (!record) {
    drawStart();
    return;
  }
  const place = item ? `Item ${record.position + 1} · ` : "";
  byId("status").textContent = `${place}${nJudged} of ${END} judged${isUnsaved(record) ? " · not yet in a file" : ""}`;
  byId("switch").textContent = record.name;
  byId("summary").textContent = nJudged === END ? "All items are judged." : `You skipped ${counted(END - nJudged, "item")}.`;
  byId("revisit").hidden = nJudged === END;
  byId("undo").disabled = record.history.length === 0;
  byId("back").disabled = record.position === 0;
  byId("skip").disabled = !item;
  data.choices.forEach((choice, index) => {
    const button = byId("choices").children[index];
    button.disabled = !item;
    button.setAttribute("aria-pressed", record.answers[itemKeys[record.position]]?.value === choice.value);
  });
  if (item && drawn !== record.position) drawItem(item);
  drawn = record.position;
}

const actions = new Map([
  ["s", skip],
  ["arrowright", () => goTo(record.position + 1)],
  ["arrowleft", back],
  ["z", undo],
  ["backspace", undo],
]);
for (const choice of data.choices) {
  const button = byId("choices").appendChild(element("button"));
  button.append(element("kbd", "", choice.keys[0]), ` ${choice.label}`);
  button.onclick = () => answer(choice.value);
  for (const key of choice.keys) actions.set(key, button.onclick);
}

// A keyboard of another script, or one with its digits on Shift, goes by the key's place.
function keyOf(event) {
  const key = event.key.toLowerCase();
  const place = event.code.match(/^(?:Digit(\d)|Key([A-Z]))$/);
  return !place || actions.has(key) || /^[a-z]$/.test(key) ? key : (place[1] ?? place[2].toLowerCase());
}

document.addEventListener("keydown", (event) => {
  if (!record || event.altKey) return;
  const isCommand = event.ctrlKey || event.metaKey;
  const action = (isCommand ? new Map([["s", save], ["z", undo]]) : actions).get(keyOf(event));
  if (!action) return;
  event.preventDefault();
  // A key that is held down would answer items unseen.
  if (!event.repeat) action();
});

// After a click, Space must scroll the page and not give the same answer again.
byId("controls").addEventListener("click", (event) => event.detail && document.activeElement.blur());
byId("sign-in").onsubmit = (event) => {
  event.preventDefault();
  if (byId("name").value.trim()) start(byId("name").value);
};
byId("switch").onclick = stop;
byId("save").onclick = save;
byId("save-at-end").onclick = save;
byId("undo").onclick = undo;
byId("skip").onclick = skip;
byId("back").onclick = back;
byId("revisit").onclick = () => goTo(nextOpen(0));
byId("resume").onclick = () => byId("file").click();
byId("file").onchange = async () => {
  const [file] = byId("file").files;
  if (file) await resume(file);
  byId("file").value = "";
};
window.addEventListener("beforeunload", (event) => {
  if (record && !isKept && isUnsaved(record)) event.preventDefault();
});

if (nameInTab()) start(nameInTab());
else draw();
