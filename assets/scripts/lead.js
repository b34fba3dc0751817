// Putting forward what a note is about: its slider, and its row among the thresholds.

import { all, byId } from "./dom.js";

/** Where the lead stood under "More parameters". */
const place = new Comment();
/** @type {Element | null} */
let broughtOut = null;

/**
 * A phone puts this slider right under the picture.
 * @param {string | null | undefined} name A parameter, or `noise-` and a species.
 * @param {boolean} mayBringOut Whether it may leave the parameters that are folded away.
 */
export function markLead(name, mayBringOut) {
  const sliders = all(`#main-parameters [data-slider], [type=range][data-noise]${mayBringOut ? ", #more [data-slider]" : ""}`);
  const named = sliders.find(({ dataset }) => (dataset.slider ?? `noise-${dataset.noise}`) === name && !(dataset.noise && byId("noise").hidden));
  const lead = (named ?? sliders.find((slider) => slider.dataset.slider && !broughtOut?.contains(slider)))?.closest(".parameter");
  if (broughtOut && broughtOut !== lead) {
    place.replaceWith(broughtOut);
    broughtOut = null;
  }
  if (lead?.closest("#more")) {
    lead.replaceWith(place);
    byId("main-parameters").prepend((broughtOut = lead));
  }
  for (const each of all(".parameter")) each.classList.toggle("lead", each === lead);
}

const table = /** @type {HTMLTableElement} */ (byId("bifurcation-table"));
const box = /** @type {HTMLElement} */ (table.closest(".scroll"));
/** The row that was last brought into sight, and the size of its box. */
let shownFor = "";

/**
 * Where the note first names the row's point, by its letters or in words. Infinite if it does not.
 * @param {HTMLTableRowElement} row
 * @param {string} note
 */
function mention(row, note) {
  const [letters, ...words] = String(row.cells[0].children[1].textContent).split(" ");
  const spaced = (/** @type {string} */ text) => ` ${text.replace(/[^\p{L}\p{N}]+/gu, " ")} `;
  const places = [/\p{L}/u.test(letters) ? spaced(note).indexOf(spaced(letters)) : -1, spaced(note).toLowerCase().indexOf(spaced(words.join(" ")).toLowerCase())];
  return Math.min(...places.filter((at) => at >= 0));
}

/** Scroll the table of thresholds to the first point that the note names. */
export function showNamedRow() {
  const note = byId("note").hidden ? "" : String(byId("note-text").textContent);
  const rows = note ? /** @type {HTMLTableRowElement[]} */ (all("#bifurcation-table tr[data-sets]")) : [];
  const places = rows.map((row) => mention(row, note));
  const row = rows.find((_, k) => places[k] < Infinity && places[k] === Math.min(...places));
  for (const each of table.rows) each.toggleAttribute("data-named", each === row);
  const subject = row ? [note, row.textContent, row.rowIndex, box.clientWidth, box.clientHeight].join() : "";
  if (row && subject !== shownFor) {
    const [own, frame] = [row, box].map((element) => element.getBoundingClientRect());
    const top = frame.top + (table.tHead?.offsetHeight ?? 0);
    box.scrollTop += Math.min(own.top - top, Math.max(Math.ceil(own.bottom - frame.bottom), 0));
  }
  shownFor = subject;
}

new ResizeObserver(showNamedRow).observe(box);
