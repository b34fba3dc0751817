// Figures as files. The server draws them, from a card's menu or from the dialog with its preview.

import { all, byId, on, onAction, sentence, setText } from "./dom.js";
import { copy, save } from "./handover.js";
import { notify, showError } from "./notices.js";
import { plots } from "./plot.js";
import { whenBack } from "./presence.js";
import { viewOnShow } from "./saving.js";
import { WINDOW, ask } from "./server.js";
import { page } from "./state.js";
import { showUntilDone } from "./unfinished.js";

/** `content` is in Base64, and `width` in points. @typedef {{name: string, content: string, width: number, caption: string, latex: string, notes: string[], error?: string}} Answer */

const PANELS = /phase-portrait|time-series/;
const DRAWING = "Drawing…";
const MOST_SUGGESTED = 6;

const dialog = /** @type {HTMLDialogElement} */ (byId("export"));
const preview = /** @type {HTMLImageElement} */ (byId("export-preview"));
const control = (/** @type {string} */ name) => /** @type {HTMLInputElement} */ (byId(`export-${name}`));
const tell = (/** @type {string} */ text) => setText(byId("export-status"), text);

/** The figure that the dialog is for, its newest preview, and how many have been asked for. */
let what = "";
/** @type {Promise<Answer | null>} */
let shown = Promise.resolve(null);
let round = 0;
/** The size that the user chose. Until then, it follows the number of panels. */
let size = "";

/**
 * Ask until the file is there. Resolves with null once `report` has answered false.
 * @param {Record<string, unknown>} wish
 * @param {(words: string) => boolean} report
 * @returns {Promise<Answer | null>}
 */
async function fetchFigure(wish, report) {
  const body = { ...viewOnShow(), window: WINDOW, grey: Boolean(control("grey").value), size, ...wish };
  for (let words = DRAWING; report(words); ) {
    const answer = await ask("export", body);
    if (answer.progress === undefined) return report("") ? /** @type {Answer} */ (answer) : null;
    words = `Computing… ${Math.floor(100 * answer.progress)}%`;
  }
  return null;
}

/** @param {Answer} file */
const handOver = ({ name, content }) => save(name, new Blob([Uint8Array.from(atob(content), (sign) => sign.charCodeAt(0))]));

/** @param {HTMLElement} entry Of a card's menu. */
function isComplete({ dataset: { figure } }) {
  const plot = plots[String(figure)];
  const isPending = plot.element.parentElement?.querySelector('.job[data-state="working"]:not([id$="cycles-job"])');
  return Boolean(plot.figure) && !isPending && !plot.element.classList.contains("outdated");
}

onAction("save-figure", async (entry) => {
  if (!isComplete(entry)) return showUntilDone(entry, "this figure is not complete yet");
  const file = await fetchFigure({ what: entry.dataset.what, format: entry.dataset.kind }, (words) => {
    // A notice moves the cards, so a short wait has none.
    notify("export", words === DRAWING ? "" : words);
    byId("page").style.cursor = words && "progress";
    return true;
  });
  if (file?.error) showError(null, file.error);
  else if (file) handOver(file);
});

/** @param {string} words */
function tellIfOpen(words) {
  tell(words);
  return dialog.open;
}

const wishes = () => ({ what, parameter: control("parameter").value, values: control("values").value });

async function showPreview() {
  const [own, hasPanels] = [(round += 1), Boolean(control("parameter").value)];
  byId("export-values-field").hidden = !hasPanels;
  control("size").value = size || (hasPanels || ["terms", "gallery"].includes(what) ? "two-column" : "one-column");
  dialog.dataset.state = "working";
  const answer = await fetchFigure({ ...wishes(), format: "preview" }, (words) => own === round && tellIfOpen(words));
  if (!answer) return null;
  dialog.dataset.state = answer.error ? "failed" : "done";
  if (answer.error) {
    tell(sentence(answer.error));
    return null;
  }
  Object.assign(preview, { src: `data:image/png;base64,${answer.content}`, alt: "The figure as it will be saved" });
  preview.style.maxWidth = `min(100%, ${1.7 * answer.width}pt)`;
  setText(byId("export-caption"), answer.caption);
  setText(byId("export-notes"), answer.notes.join(" "));
  return answer;
}

/**
 * A round value within each stretch between the slider's thresholds, or three across its range.
 * @param {string} name
 */
function suggested(name) {
  const [low, high] = page.model.ranges[name];
  const marks = all(`[data-marks="${name}"]:not(.outdated) > span`).map((mark) => Number(mark.dataset.value));
  const ends = [low, ...marks.filter((x) => x > low && x < high).sort((a, b) => a - b), high];
  const stretches = ends.slice(1).map((end, k) => [ends[k], end]).filter(([from, to]) => to - from > (high - low) / 200);
  const chosen = stretches.length > 1 ? stretches : [0, 1, 2].map((k) => [k, k + 1].map((end) => low + (end * (high - low)) / 3));
  return chosen.slice(0, MOST_SUGGESTED).map(([from, to]) => {
    const rounded = Array.from({ length: 12 }, (_, k) => Number(((from + to) / 2).toPrecision(k + 1)));
    return rounded.find((x) => Math.abs(x - (from + to) / 2) < (to - from) / 4) ?? (from + to) / 2;
  }).join(", ");
}

/** @param {string} name Of the parameter, or empty for one panel. */
function setPanels(name) {
  control("parameter").value = name;
  control("values").value = name && suggested(name);
}

onAction("open-export", ({ dataset }) => {
  what = String(dataset.what);
  const [first] = all("[data-marks]").map((track) => String(track.dataset.marks));
  byId("export-panels").hidden = !PANELS.test(what) || what.startsWith("second-") || !first;
  setPanels(dataset.panels && first ? first : "");
  preview.removeAttribute("src");
  preview.alt = "";
  for (const id of ["export-caption", "export-notes"]) setText(byId(id), "");
  dialog.showModal();
  shown = showPreview();
});

on("change", "#export :is(select, input)", (changed) => {
  if (changed === control("size")) size = changed.value;
  if (changed === control("parameter")) setPanels(changed.value);
  shown = showPreview();
});

whenBack(() => dialog.open && dialog.dataset.state === "failed" && (shown = showPreview()));

onAction("export", async ({ dataset: { format } }) => {
  const file = await fetchFigure({ ...wishes(), format }, tellIfOpen);
  if (file?.error) tell(sentence(file.error));
  else if (file) handOver(file);
});

onAction("copy-caption", async ({ dataset: { form } }) => {
  // This very click may have left the box of values, and so asked for another figure.
  const answer = await shown;
  if (!answer) return;
  const isCopied = await copy(form === "latex" ? answer.latex : answer.caption);
  tell(isCopied ? "The caption is copied." : "This browser does not let the page copy. Select the caption instead.");
});
