// The model editor. The server reads the text; this keeps what was typed, whatever it answers.

import { all, byId, make, on, onAction, sentence } from "./dom.js";
import { showMath } from "./libraries.js";
import { notify } from "./notices.js";
import { Lane, ask } from "./server.js";
import { goTo, page, when } from "./state.js";
import { hasAside, keepTyped, setAside, takeBack, typed } from "./unused-text.js";
import { receive } from "./writer.js";

const COLUMNS = [["start", "label"], ["value", "low", "high", "meaning"]];
const MOST_BYTES = 5 * 2 ** 20;
const BLANK = { text: "", then: null, title: "", entries: {}, choices: {}, origin: null, view: null, of: null };
const box = byId("editor-text");

/** As callbacks/editing.py describes it. It is replaced at each change, and never changed in place. */
let draft = BLANK;
/** The text as plain equations, if it is anything else, and why its file was refused, if it was. */
let plain = null;
let refusal = "";
/** What was guessed about the file that is being opened. */
let notes = [];
/** The files that were chosen last. @type {File[]} */
let earlier = [];
let timer;

const shown = () => page.state.model + (page.state._model ?? "");
const lane = new Lane("draft", () => draft, (answer, request) => request === draft && show(answer));

function fill(fields, isTyped = false) {
  draft = Object.fromEntries(Object.entries(BLANK).map(([key, blank]) => [key, fields[key] ?? blank]));
  refusal = fields.refusal ?? "";
  if (isTyped) keepTyped(draft);
  all('[data-action="bring-back"]')[0].hidden = !hasAside();
  if (box.value !== draft.text || !isTyped) {
    for (const id of ["editor-names", "editor-preview", "editor-remarks", "editor-dialect"]) byId(id).replaceChildren();
    byId("editor-title").value = draft.title;
    byId("editor-plain").hidden = true;
  }
  box.value = draft.text;
  byId("editor-heading").textContent = draft.of ? "Edit the model" : "New model";
  lane.ask();
}

/** With something other than what was typed, which is set aside. */
function replace(answer, isTyped = false) {
  if (answer.error) return showError(answer);
  setAside();
  fill(answer, isTyped);
}

/** An edit of the model on show takes the values that have been changed since. */
async function resume(kept) {
  const answer = kept.of === shown() ? await ask("edit", { state: page.state, kept }) : {};
  fill(answer.error ? kept : { ...kept, ...answer }, true);
}

function change(fields) {
  draft = { ...draft, ...fields };
  keepTyped(draft);
}

function showError({ error, line, column }) {
  const source = box.value.split("\n")[line - 1];
  const place = [];
  if (source !== undefined) {
    const characters = [...source, " "];
    const [before, after] = [characters.slice(Math.max(column - 60, 0), column - 1), characters.slice(column, column + 40)];
    place.push(make("code", {}, before.join(""), make("mark", {}, characters[column - 1] ?? " "), after.join("")));
  }
  byId("editor-error").replaceChildren(...(error ? [sentence(error), ...place] : []));
  box.ariaInvalid = Boolean(line);
}

/**
 * Replaces only what differs, so that the caret stays where it is.
 * @param {string} text
 */
function rewrite(text) {
  const old = box.value;
  const shorter = Math.min(old.length, text.length);
  let [head, tail] = [0, 0];
  while (head < shorter && old[head] === text[head]) head += 1;
  while (head + tail < shorter && old.at(-1 - tail) === text.at(-1 - tail)) tail += 1;
  if (old !== text) box.setRangeText(text.slice(head, text.length - tail), head, old.length - tail);
}

/** @param {{line: number, column: number}} place */
function moveCaret({ line, column }) {
  const text = box.value;
  const before = text.split("\n").slice(0, line).join("\n");
  const at = before.lastIndexOf("\n") + column;
  box.value = before; // its height is where the line lies
  const top = box.scrollHeight > box.clientHeight ? box.scrollHeight - box.clientHeight / 2 : 0;
  box.value = text;
  box.setSelectionRange(at, at);
  box.scrollTop = top;
}

function show(answer) {
  if (refusal && answer.line) moveCaret(answer);
  showError(draft.text.trim() ? { ...answer, error: answer.error && (refusal || answer.error) } : {});
  for (const part of all("#editor-preview, #editor-remarks, #editor-plain")) part.inert = part.classList.toggle("outdated", !answer.preview);
  if (!answer.preview) return;
  draft = { ...draft, text: answer.agreed.text ?? draft.text, then: null, entries: answer.agreed.entries };
  rewrite(draft.text);
  if (typed()) keepTyped(draft);
  if (byId("editor-title") !== document.activeElement) byId("editor-title").value = answer.title;
  plain = answer.plain;
  byId("editor-plain").hidden = !plain;
  byId("plain-text").textContent = plain?.text ?? "";
  byId("editor-dialect").textContent = answer.dialect ? `, as ${answer.dialect}` : "";
  showMath("editor-preview", answer.preview);
  showGuesses(answer.guesses);
  const tables = byId("editor-names");
  const names = answer.names.map(({ name, entry }) => name + Object.keys(entry).length).join();
  if (tables.dataset.names !== names || !tables.firstChild) {
    tables.dataset.names = names;
    tables.replaceChildren(...COLUMNS.map((keys) => table(keys, answer.names.filter(({ entry }) => keys[0] in entry))));
  }
  for (const { name, entry } of answer.names) {
    for (const input of tables.querySelectorAll(`[data-name="${name}"]`)) {
      if (input !== document.activeElement) input.value = entry[input.dataset.key];
    }
  }
}

function showGuesses(guesses) {
  const list = byId("editor-remarks");
  const focused = list.contains(document.activeElement) && document.activeElement.dataset.subject;
  list.replaceChildren(...guesses.map(({ sentence: text, subject, others }) => {
    const buttons = others.map((reading) => {
      const button = make("button", { type: "button", ariaLabel: `Read ${subject} as ${reading}` }, `Read as ${reading}`);
      Object.assign(button.dataset, { action: "choose-reading", subject, reading });
      return button;
    });
    return make("li", {}, make("span", {}, text), ...buttons);
  }));
  [...list.querySelectorAll("button")].find(({ dataset }) => dataset.subject === focused)?.focus();
}

function table(keys, names) {
  const header = [keys[0] === "start" ? "Species" : "Slider", ...keys].map((key) => make("th", {}, key));
  const rows = names.map(({ name, letter }) => {
    const cells = keys.map((key) => {
      const input = make("input", { type: "text", ariaLabel: `${key} of ${name}`, className: key });
      Object.assign(input.dataset, { name, key });
      return make("td", {}, input);
    });
    return make("tr", {}, make("td", {}, make("var", {}, letter)), ...cells);
  });
  return make("table", { hidden: !rows.length }, make("thead", {}, make("tr", {}, ...header)), make("tbody", {}, ...rows));
}

function use(answer) {
  notes = answer.notes ?? [];
  keepTyped(null);
  byId("editor").close();
  goTo(answer.link);
}

function open() {
  byId("editor").showModal();
  box.focus();
}

function startAfresh() {
  byId("blocks").parentNode.open = true;
  replace(BLANK);
}

function encoded(file) {
  return new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), { onerror: reject });
    reader.onload = () => resolve({ name: file.name, data: reader.result.split(",").at(-1).replace(/^data:.*/, "") });
    reader.readAsDataURL(file);
  });
}

when("open", () => {
  notify("reading", notes.join(" "));
  notes = [];
});

onAction("edit-model", async () => {
  if (typed()?.of === shown()) await resume(typed());
  else replace({ ...(await ask("edit", { state: page.state })), of: shown() });
  open();
});
onAction("start-model", () => {
  if (typed()?.of === null) fill(typed(), true);
  else startAfresh();
  open();
});
onAction("new-model", () => {
  startAfresh();
  box.focus();
});
onAction("bring-back", async () => {
  await resume(takeBack());
  box.focus();
});
onAction("write-blocks", async () => {
  replace(await ask("blocks", Object.fromEntries(all("[data-block]").map((list) => [list.dataset.block, list.value]))));
});
onAction("use-model", async () => {
  const request = draft;
  const answer = await ask("draft", request);
  if (!answer.error) {
    if (answer.dialect) setAside(); // the model keeps only the plain equations
    use(answer);
  } else if (draft.text.trim() && request === draft) show(answer);
  else showError(answer);
});
onAction("choose-reading", ({ dataset }) => {
  change({ choices: { ...draft.choices, [dataset.subject]: dataset.reading } });
  lane.ask();
});
onAction("edit-plain", () => {
  replace({ ...plain, view: draft.view, of: draft.of }, true);
  box.focus();
});
onAction("choose-file", () => byId("model-file").click());

on("input", "#editor-title, #editor-text, #editor-names input", (input) => {
  const { name, key } = input.dataset;
  const { entries, then, text } = draft;
  if (name) change({ then: null, entries: { ...entries, [name]: { ...(Object.hasOwn(entries, name) && entries[name]), [key]: input.value } } });
  else if (input === box) change({ text: box.value, then: Object.keys(entries).length ? (then ?? text) : null });
  else change({ title: input.value });
  if (input === box) refusal = "";
  clearTimeout(timer);
  timer = setTimeout(() => lane.ask(), 250);
});
on("change", "#model-file", async (chooser) => {
  if (!chooser.files.length) return;
  const isMissed = [...chooser.files].some(({ name }) => refusal.includes(`function ${name.replace(/\.\w+$/, "")} `));
  const chosen = [...new Map([...(isMissed ? earlier : []), ...chooser.files].map((file) => [file.name, file])).values()];
  earlier = chosen;
  byId("blocks").parentNode.open = false;
  const names = chosen.map(({ name }) => name).join(", ");
  const isSmall = chosen.reduce((sum, { size }) => sum + size, 0) <= MOST_BYTES;
  const files = isSmall && (await Promise.all(chosen.map(encoded)).catch(() => null));
  chooser.value = "";
  if (!isSmall) return showError({ error: `${names}: this is past the limit of 5 MB; give only the part that holds the model` });
  const answer = files ? await ask("open-file", { files }) : { error: `${names} cannot be read` };
  if (!answer.link && !answer.lesson) return replace(answer, true);
  setAside();
  if (answer.link) return use(answer);
  byId("editor").close();
  receive(answer.lesson, answer.outline);
});
