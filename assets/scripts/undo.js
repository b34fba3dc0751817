// Undoing and redoing changes to the view. A drag counts as one, since only its end has a link.

import { entry as present, restamp, withProjector } from "./address.js";
import { all, onAction } from "./dom.js";
import { grip } from "./sliders.js";
import { change, goTo, page, same, when } from "./state.js";
import { finishGesture } from "./zooming.js";

/** With the stamp of its place in the browser's history. @typedef {ReturnType<typeof present> & {link: string, state: import("./state.js").State}} Entry */

const MOST = 200;
/** These say how the page is looked at, and are not undone. */
const KEPT = ["_projector", "_pane"];

/** @type {Entry[]} */
let entries = [];
let at = -1;
/** Whether the next view to rest is one that was gone back to. */
let isReturning = false;

/** The fields in which a state differs from the present one. */
const differing = (/** @type {Entry["state"]} */ state) =>
  Object.entries(state).filter(([key, value]) => !KEPT.includes(key) && !same(value, page.state[key]));

const isOnShow = (/** @type {Entry} */ { state, unlinked }) => !differing(state).length && same(unlinked, page.unlinked);

function record() {
  const [entry, last] = [{ ...present(), link: location.search, state: page.state }, entries[at]];
  if (last && (isReturning || last.stamp === entry.stamp || isOnShow(last))) {
    entries[at] = { ...entry, stamp: last.stamp };
    restamp(last.stamp);
  } else {
    at = (entries = [...entries.slice(0, at + 1), entry].slice(-MOST)).length - 1;
  }
  isReturning = false;
  all('[data-action="undo"]')[0].ariaDisabled = String(at < 1);
}

/** @param {number} by */
function step(by) {
  finishGesture();
  // A change that has not come to rest yet is the one to undo.
  const isUnrecorded = by < 0 && !isReturning && at >= 0 && (page.opening || !isOnShow(entries[at]));
  const entry = entries[isUnrecorded ? at : at + by];
  if (!entry) return;
  at = entries.indexOf(entry);
  const isSameModel = !page.opening && entry.state.model === page.state.model && entry.state._model === page.state._model;
  if (isSameModel) {
    page.unlinked = entry.unlinked;
    change({ ...Object.fromEntries(differing(entry.state)), _kept: entry.state._kept });
  } else {
    goTo(withProjector(entry.link, false), entry.unlinked);
  }
  isReturning = true;
}

// Back and Forward move along the same views. One that is no longer among them gets its place again.
window.addEventListener("popstate", () => {
  const entry = { ...present(), link: location.search, state: {} };
  at = entries.filter(({ stamp }) => stamp < entry.stamp).length;
  if (entries[at]?.stamp !== entry.stamp) entries.splice(at, 0, entry);
  isReturning = true;
});
when("change", (changes) => (isReturning &&= page.opening || !Object.keys(changes).length));
when("rest", () => grip.held || record());
onAction("undo", () => step(-1));
document.addEventListener("keydown", (event) => {
  const by = (event.ctrlKey || event.metaKey) && !event.altKey && { z: event.shiftKey ? 1 : -1, y: 1 }[event.key.toLowerCase()];
  if (!by || !page.state || all("dialog[open]").length) return;
  // Text that is being typed has its own undoing. A box whose value was entered has none left.
  const box = /** @type {HTMLInputElement} */ (event.target);
  const isEntered = box.dataset?.field && Number(box.value) === page.state[box.dataset.field];
  if (box.matches?.("textarea, input[type=text]") && !isEntered) return;
  event.preventDefault();
  if (by < 0 && box.id === "put-back") box.click();
  else step(by);
});
