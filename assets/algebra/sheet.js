// The typeset formulas, each with its present value and the buttons that copy it.

import { byId, make, on, setText, wait } from "../scripts/dom.js";
import { copy } from "../scripts/handover.js";
import { typesetter } from "../scripts/libraries.js";
import { page } from "../scripts/state.js";
import { nowOf } from "./readings.js";

/**
 * As components/formulas.py sends them.
 * @typedef {import("./readings.js").Now} Now
 * @typedef {{pieces?: string[], words?: string, isPresent?: boolean}} Clause
 * @typedef {import("./readings.js").Read & {label: string, words: string, kind: string, pieces: string[], clauses: Clause[], copies: Record<string, string> | null}} Row
 * @typedef {{title: string, rows: Row[], solution: import("./readings.js").Solution | null}} Section
 * @typedef {{assumed: string, fixed: Record<string, number>, signed: string[], sections: Section[], notes: string[], now: Now[]}} Sheet
 */

/** What is on show: the server's last answer, its formulas as text, and the values of that answer. */
/** @type {Sheet | null} */
let shown = null;
let written = "";
let exactAt = "";
/** Each section's status, and the place of each of its rows' values. @type {{status: HTMLElement, cells: HTMLElement[]}[]} */
let places = [];
let round = 0;

const keyOf = (/** @type {Record<string, any>} */ values) => Object.keys(page.model.ranges).map((name) => values[name]).join();

const formula = await typesetter();
const typeset = (/** @type {string[]} */ pieces) => pieces.flatMap((piece) => [formula(`\\displaystyle ${piece}`, false), make("wbr")]);

/** @param {Row} row */
function rowOf({ label, words, kind, pieces, clauses, copies }) {
  const proviso = clauses.flatMap((own) => (own.pieces ? typeset(own.pieces) : [make("span", { className: own.isPresent ? "at-rest" : "" }, own.words ?? "")]));
  const maths = make("div", { className: "maths" }, ...(kind ? [make("span", { className: "lead" }, words)] : []), ...typeset(pieces), ...proviso);
  const buttons = Object.entries(copies ?? {}).map(([form, text]) => {
    const button = make("button", { type: "button", ariaLabel: `Copy as ${form}`, title: `Copy as ${form}` }, form);
    Object.assign(button.dataset, { form, copy: text });
    return button;
  });
  const parts = [
    ...(label ? [make("h4", {}, label)] : []),
    ...(words && !kind ? [make("p", {}, words)] : []),
    ...(pieces.length ? [maths, make("div", { className: "copies" }, ...buttons)] : []),
  ];
  return make("div", { className: `formula ${kind}`, tabIndex: -1 }, ...parts, make("div", { className: "now" }));
}

/**
 * @param {Sheet} sheet
 * @param {() => boolean} isWanted
 */
export async function show(sheet, isWanted) {
  const [text, own, at] = [JSON.stringify([sheet.assumed, sheet.sections]), (round += 1), keyOf(page.state)];
  if (text !== written) {
    const [sections, cells] = [/** @type {HTMLElement[]} */ ([]), /** @type {typeof places} */ ([])];
    for (const { title, rows } of sheet.sections) {
      // A section at a time, so that the sliders stay live.
      await wait(sections.length ? 0 : 30);
      if (own !== round || !isWanted()) return;
      const [status, lines] = [make("span", { className: "status" }), rows.map(rowOf)];
      sections.push(make("div", { className: "part" }, make("h3", {}, make("span", {}, title), status), ...lines));
      cells.push({ status, cells: lines.map((line) => /** @type {HTMLElement} */ (line.lastChild)) });
    }
    byId("formulas").replaceChildren(make("p", { className: "hint" }, sheet.assumed), ...sections);
    [written, places] = [text, cells];
    markScrollers();
  }
  [shown, exactAt] = [sheet, at];
  follow(page.state);
}

export function forget() {
  [shown, written] = [null, ""];
  byId("formulas").replaceChildren();
}

/**
 * The server's values if they are for these parameters, and else our own.
 * @param {Record<string, any>} given
 */
export function follow(given) {
  if (!shown) return;
  const { sections, fixed, signed, now, notes } = shown;
  const values = Object.fromEntries(Object.keys(page.model.ranges).map((name) => [name, Number(given[name])]));
  const applies = Object.entries(values).every(([name, x]) => (name in fixed ? x === fixed[name] : x >= 0 || signed.includes(name)));
  const isExact = keyOf(given) === exactAt;
  if (isExact) setText(byId("algebra-notes"), notes.join(" "));
  for (const remark of /** @type {NodeListOf<HTMLElement>} */ (byId("formulas").querySelectorAll(".at-rest"))) remark.style.visibility = isExact ? "" : "hidden";
  byId("formulas").classList.toggle("outdated", !applies);
  sections.forEach(({ rows, solution }, k) => {
    if (solution) fill(places[k], isExact ? now[k] : nowOf(applies ? solution : null, rows, values, signed));
  });
}

/**
 * @param {(typeof places)[0]} place
 * @param {Now} now
 */
function fill({ status, cells }, { statuses, values }) {
  setText(status, statuses.join("; "));
  cells.forEach((cell, k) => {
    while (cell.children.length > values[k].length) cell.lastChild?.remove();
    values[k].forEach(([text, holds], j) => {
      const line = /** @type {HTMLElement} */ (cell.children[j] ?? cell.appendChild(make("div", {}, make("span"), make("b", { role: "img" }))));
      setText(line.children[0], text);
      if (line.dataset.holds === String(holds)) return;
      line.dataset.holds = String(holds);
      Object.assign(line.children[1], { textContent: { true: "✓", false: "✗" }[String(holds)] ?? "", ariaLabel: holds ? "holds" : "fails", hidden: holds === null });
    });
  });
}

/** A formula that is too wide scrolls, and must then be reachable by keyboard. */
function markScrollers() {
  const boxes = /** @type {HTMLElement[]} */ ([...byId("formulas").querySelectorAll(".maths")]);
  for (const box of boxes.filter((each) => each.scrollWidth > each.clientWidth)) box.tabIndex = 0;
}
new ResizeObserver(markScrollers).observe(byId("formulas"));

on("click", "#formulas [data-copy]", async (button) => {
  setText(button, (await copy(button.dataset.copy)) ? "Copied" : "Refused");
  await wait(1500);
  setText(button, button.dataset.form);
});
