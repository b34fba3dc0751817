// Keeping words and tables from standing beside values that they are not about.

const PENDING = "Working out the long run…";

/**
 * @param {string} id
 * @param {string} text
 * @param {boolean} isPending
 */
function write(id, text, isPending) {
  const element = /** @type {HTMLElement} */ (document.getElementById(id));
  if (element.ariaBusy !== String(isPending)) element.ariaBusy = String(isPending);
  if (element.textContent !== text) element.textContent = text;
}

/** @typedef {{sentence: string, notes: string[]}} Words */

/** @type {(Words & {second?: Words}) | null} */
let shown = null;
/** For each model: a sentence as the frame has it, and with the other outcomes. */
const amendments = { first: ["", ""], second: ["", ""] };

/** @param {Words & {second?: Words}} frame */
export function showWords({ sentence, notes, second }) {
  shown = { sentence, notes, second };
  /** @type {(text: string, side?: "first" | "second") => string} */
  const amended = (text, side = "first") => text.replace(amendments[side][0], () => amendments[side][1]);
  write("long-run", amended(sentence), false);
  write("notes", amended(notes.join(" ")), false);
  write("second-outlook", second ? amended([second.sentence, ...second.notes].join(" "), "second") : "", false);
}

/**
 * With noise the sentence is among the notes, so it is replaced wherever it stands.
 * @param {"first" | "second"} side
 * @param {string} brief
 * @param {string} whole
 */
export function amend(side, brief, whole) {
  amendments[side] = [brief, whole];
  if (shown && brief) showWords(shown);
}

/** @param {string[]} notes Those that hold throughout a drag. */
export function showPending(notes = []) {
  shown = null;
  write("long-run", PENDING, true);
  write("notes", notes.join(" "), false);
  write("second-outlook", PENDING, true);
}

/** Milliseconds without a new picture, after which tables of other values than the sliders' fade. */
const PATIENCE = 500;
let fading = 0;

/** @param {boolean} isFaded */
function fade(isFaded) {
  const { dataset } = /** @type {HTMLElement} */ (document.getElementById("page"));
  if (dataset.behind !== String(isFaded)) dataset.behind = String(isFaded);
}

export function fallBehind() {
  fading ||= setTimeout(fade, PATIENCE, true);
}

/** @param {boolean} isCurrent Whether the new tables are of the sliders' values. */
export function catchUp(isCurrent) {
  clearTimeout(fading);
  fading = 0;
  fade(false);
  if (!isCurrent) fallBehind();
}
