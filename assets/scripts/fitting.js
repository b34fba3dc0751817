// Making everything fit the window: the tables whole, and the words without moving the plots.

import { all, byId } from "./dom.js";
import { refill } from "./table.js";
import { page, when } from "./state.js";
import { fitToolbars } from "./toolbars.js";

/**
 * What a table gives up, try by try, until it fits: the size of its type, and what the style sheet
 * says of each word.
 * @type {[number, string][]}
 */
const TRIES = [
  [1, ""], [1, "padding"], [1, "padding lines"], [1, "padding digits"], [1, "padding digits lines"],
  [0.92, "padding digits lines"], [0.92, "padding digits lines meanings"], [0.85, "padding digits lines meanings"],
  ...[0.92, 0.85, 0.79, 0.73, 0.68, 0.63, 0.58].map((size) => /** @type {[number, string]} */ ([size, "padding digits lines meanings extents"])),
];

const tables = all(":is(#table-card, #second-table-card) .scroll");
/** These only grow while a model is on show, so that the plots do not jump as the words change. */
const steady = all("#outlook, #key");

/** @type {Map<HTMLElement, number>} */
const levels = new Map();

/**
 * @param {HTMLElement} box
 * @param {number} level
 */
function apply(box, level) {
  // From the back of a room, few digits read better than crowded ones.
  const [size, saved] = TRIES[page.state._projector && level === 2 ? 3 : level];
  box.style.setProperty("--shrink", String(size));
  levels.set(box, level);
  save(box, saved);
}

/**
 * @param {HTMLElement} box
 * @param {string} words
 */
function save(box, words) {
  if (box.dataset.saves === words) return;
  box.dataset.saves = words;
  box.querySelectorAll("table").forEach(refill);
}

const overflows = (/** @type {HTMLElement} */ box) => box.scrollHeight > box.clientHeight || box.scrollWidth > box.clientWidth;

/**
 * The box asks for its content's height, and the layout may give it less.
 * @param {HTMLElement} box
 * @param {number} level The first to try.
 */
function fitTable(box, level) {
  const content = /** @type {HTMLElement} */ (box.firstElementChild);
  if (!box.offsetWidth || box.classList.contains("unseen") && byId("page").dataset.engine === "browser") return;
  const least = parseFloat(box.style.height) || 0;
  const fits = () => {
    box.style.height = `${Math.max(content.offsetHeight + 1, least)}px`;
    return !overflows(box);
  };
  do apply(box, level++);
  while (!fits() && level < TRIES.length);
  // In a wide table these cost no line, and so saved nothing.
  for (const word of [" extents", " meanings"].filter((each) => box.dataset.saves?.includes(each))) {
    const saved = String(box.dataset.saves);
    save(box, saved.replace(word, ""));
    if (!fits()) save(box, saved);
  }
  fits();
}

const grow = () => steady.forEach((element) => (element.style.minHeight = `${element.offsetHeight}px`));

/** With what is there now, a table may have room for more than it shows. */
export const loosenTables = () => tables.forEach((box) => fitTable(box, 0));

function fitAnew() {
  for (const element of steady) element.style.minHeight = "";
  for (const box of tables) box.style.height = "";
  fitToolbars();
  loosenTables();
}

/** Called before the plots are drawn, it saves drawing them twice. */
export function makeRoom() {
  grow();
  for (const box of tables.filter(overflows)) fitTable(box, levels.get(box) ?? 0);
}

let request = 0;
const sizes = new ResizeObserver(() => {
  request ||= requestAnimationFrame(() => {
    request = 0;
    if (page.state) makeRoom();
  });
});
for (const element of [...steady, ...tables, ...tables.flatMap((box) => [...box.querySelectorAll("table, p")])]) sizes.observe(element);

/** What the arrangement was last made for. */
let madeFor = "";

function fitIfNew() {
  const { model, _tab, _pane, _projector, _jacobian, _basins, _axes, _starts, _vary, _sweep } = page.state;
  const now = [model, page.model.title, _tab, _pane, _projector, _jacobian, _basins, _axes.length, _starts.length > 1, _vary.length, _sweep.length].join();
  if (now !== madeFor) fitAnew();
  madeFor = now;
}

/** Called after all else has begun to listen, since it measures what they have shown. */
export function keepFitting() {
  when("open", () => {
    madeFor = "";
    fitIfNew();
  });
  when("change", fitIfNew);
  when("rest", fitToolbars);
  window.addEventListener("resize", () => page.state && fitAnew());
}
