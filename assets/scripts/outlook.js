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

/** @param {Words & {second?: Words}} frame */
export function showWords({ sentence, notes, second }) {
  write("long-run", sentence, false);
  write("notes", notes.join(" "), false);
  write("second-outlook", second ? [second.sentence, ...second.notes].join(" ") : "", false);
}

/** @param {string[]} notes Those that hold throughout a drag. */
export function showPending(notes = []) {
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
