// The page's state: a flat object that mirrors the link (see ecophase/_view/state.py).
//
// Only the server reads typed text and writes links. A change is therefore provisional until a
// frame accepts it, and a refused one goes back to its last accepted value.

import { entry, hasProjector, withProjector, writeEntry } from "./address.js";
import { byId } from "./dom.js";
import { fetchModel } from "./fetching.js";
import { clearError, clearErrors, notify, showError } from "./notices.js";

/** `model` is what the server said on opening the link. `turn` counts changes. */
export const page = { state: null, model: null, turn: 0, opening: true, conserves: false, awaitsRuns: false, unlinked: null };
export const ready = new Map();

const listeners = { open: [], change: [], accept: [], rest: [], stay: [] };
export const when = (event, listener) => listeners[event].push(listener);
export const emit = (event, ...details) => listeners[event].forEach((listener) => listener(...details));

export const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

let accepted = null;
let replaceEntry = true;
let pending = null;

const WAITING = "That view needs the server. It opens once the server answers, unless you change this one.";

/** `manner.dragging` asks for a quick frame, and `manner.hold` keeps the axes where they are. */
export function change(changes, manner = {}) {
  if (!page.state) return;
  if (Object.keys(changes).length) {
    if (pending?.isStalled) stay();
    replaceEntry = false;
  }
  Object.keys(changes).forEach(clearError);
  page.state = { ...page.state, _kept: [], ...changes };
  page.turn += 1;
  emit("change", changes, manner);
}

/** A frame was computed for the state of that `turn`. */
export function accept(state, turn, link) {
  accepted = state;
  if (turn !== page.turn) return;
  page.state = state;
  if (link && !page.opening) {
    writeEntry(link, page.unlinked, replaceEntry);
    replaceEntry = true;
  }
  emit("accept");
}

/** The server refused the state `sent`. Returns whether anything was taken back. */
export function refuse({ error, field }, sent) {
  const changed = Object.keys(sent).filter((key) => key !== "_kept" && !same(sent[key], accepted[key]));
  const culprits = changed.includes(field) ? [field] : changed;
  const standing = culprits.filter((key) => same(page.state[key], sent[key]));
  if (culprits.length && !standing.length) return false;
  const before = Object.fromEntries(standing.map((key) => [key, accepted[key]]));
  showError(standing.length === 1 ? standing[0] : null, error);
  if (!standing.length) return false;
  page.state = { ...page.state, ...before };
  page.turn += 1;
  return true;
}

let toldOfFiles = false;

/** Open a query string. Unless `replace` is set, Back returns to the present view. */
export function open(query, replace = false, unlinked = null) {
  const own = (pending = { turn: (page.turn += 1), replace, unlinked, isStalled: false });
  page.opening = true;
  byId("page").dataset.settled = "false";
  const known = ready.get(withProjector(query, false));
  if (known) return window.ecophase.opened({ ...known, state: { ...known.state, _projector: hasProjector(query) }, turn: own.turn });
  fetchModel({ query, turn: own.turn }, () => pending === own, () => {
    own.isStalled = true;
    notify("opening", WAITING);
  });
}

function stay() {
  pending = null;
  page.opening = false;
  notify("opening", "");
  emit("stay");
}

/** Open another view, and stay in projector mode if the page is in it. */
export const goTo = (query, unlinked) => open(page.state?._projector ? withProjector(query, true) : query, false, unlinked);

/** The model that came with the page. */
export function openFirst(model) {
  pending = { turn: (page.turn += 1), replace: true, unlinked: entry().unlinked };
  window.ecophase.opened({ ...model, turn: page.turn });
}

window.ecophase.opened = (model) => {
  if (!pending || model?.turn !== pending.turn) return;
  for (const [id, html] of Object.entries(model.parts)) {
    if (page.model?.parts[id] !== html) byId(id).innerHTML = html;
  }
  page.turn += 1;
  Object.assign(page, { model: { ...model, turn: page.turn }, state: model.state, opening: false, unlinked: pending.unlinked });
  [replaceEntry, pending] = [pending.replace, null];
  notify("opening", "");
  accepted = model.state;
  document.title = `${model.title} · Ecophase`;
  clearErrors();
  notify("link", model.notices.join(" "));
  if (!toldOfFiles) notify("files", model.broken.map((text) => `A model file was skipped: ${text}.`).join(" "));
  toldOfFiles = true;
  emit("open");
};

window.addEventListener("popstate", () => open(location.search, true, entry().unlinked));
