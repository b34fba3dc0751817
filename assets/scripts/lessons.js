// The note on a scenario, a claim or a step of a lesson, and moving through a lesson.

import { all, byId, onAction, setText } from "./dom.js";
import { markLead, showNamedRow } from "./lead.js";
import { clearErrors } from "./notices.js";
import { change, goTo, page, same, when } from "./state.js";
import { changedFrom, current, openStep, stateOf } from "./steps.js";
import { Watcher } from "./watcher.js";

/** @typedef {import("./steps.js").Step} Step */

/** The step that is being opened, so that quick presses of a clicker all count. @type {Step | null} */
let goal = null;
/** @type {Record<string, any> | null} */
let claim = null;
/** Whether the axes that were saved with the step have given way to others. */
let isRefitted = false;

/** @param {Step | undefined} step */
function go(step) {
  if (!step) return;
  goal = step;
  openStep(step);
}

/** @param {Record<string, string>} texts By the ids of their elements. */
const write = (texts) => Object.entries(texts).forEach(([id, text]) => setText(byId(id), text));

/** @type {unknown[]} */
let shownFor = [];

function show() {
  const [step, steps] = current();
  const [at, hasClaim] = [step ? steps.indexOf(step) : -1, !step && Boolean(page.state._claim)];
  const hasMoved = step
    ? isRefitted || changedFrom(step).length > 0
    : Object.entries(claim?.values ?? {}).some(([name, value]) => value !== page.state[name]);
  // This runs in each frame of a drag, where even an idle write has styles worked out again.
  const subject = [step, steps.length, hasClaim, claim, hasMoved, byId("noise").hidden];
  if (subject.every((part, k) => part === shownFor[k])) return;
  const isOtherStep = step !== shownFor[0];
  shownFor = subject;
  byId("note").hidden = !step && !hasClaim;
  byId("page").dataset.noted = String(!byId("note").hidden);
  byId("note").classList.toggle("single", at < 0 && !hasClaim);
  byId("note").classList.toggle("moved", hasMoved);
  byId("claim").hidden = !hasClaim;
  all('[data-action="copy-lesson"]')[0].hidden = at < 0 || Boolean(page.unlinked);
  for (const button of all('[data-action="lesson-step"]')) {
    Object.assign(button, { hidden: at < 0, ariaDisabled: String(!steps[at + Number(button.dataset.by)]) });
  }
  write({
    "note-place": hasClaim ? (hasMoved ? "At other values:" : "A claim") : at < 0 ? "" : `${at + 1} of ${steps.length}`,
    "note-source": step?.lesson ?? claim?.source ?? "",
    "note-title": step?.title ?? claim?.about ?? "Checking the claim…",
    "note-text": step?.note ?? claim?.remarks ?? "",
    "note-ours": step?.ours ? `Our choice, as the paper's text does not say: ${step.ours}.` : "",
    ...Object.fromEntries(["printed", "computed", "verdict"].map((key) => [`claim-${key}`, claim?.[key] ?? "…"])),
  });
  markLead(step?.lead, at >= 0);
  if (isOtherStep) showNamedRow();
}

/** @param {number} by */
function advance(by) {
  const [step, steps] = current();
  const from = (page.opening && goal) || step;
  if (from) go(steps[steps.indexOf(from) + by]);
}

window.addEventListener("popstate", () => (goal = null));
when("stay", () => (goal = null));
when("open", () => {
  [goal, shownFor, isRefitted] = [null, [], false];
  show();
});
when("change", show);
when("accept", () => {
  const kept = current()[0]?.changes._kept;
  isRefitted = Boolean(kept) && !same(kept, page.state._kept);
  show();
});

new Watcher("claim", {
  needs: () => page.state._claim && [page.state.model, page.state._claim],
  show(found) {
    claim = found.about ? found : null;
    show();
  },
  outdated() {
    claim = null;
    show();
  },
});

onAction("close-note", () => {
  page.unlinked = null;
  change({ _preset: "", _claim: "" }, { hold: true });
  all("[data-slider]")[0]?.focus({ preventScroll: true });
});
onAction("restore-preset", () => {
  const [step] = current();
  if (step) go(step);
  else if (claim) goTo(claim.link);
});
onAction("lesson-step", (button) => advance(Number(button.dataset.by)));

// Within a lesson the sliders return to the step's values and noise. Elsewhere they return to the model's.
onAction("reset", () => {
  const [[step, steps], names] = [current(), Object.keys(page.model.ranges)];
  const own = step && steps.length ? step : null;
  const usual = own ? stateOf(own) : page.model.defaults;
  const sliders = own ? [...names, "_noise"] : names;
  const isWhole = own && changedFrom(own).every((key) => sliders.includes(key));
  clearErrors();
  change({
    ...Object.fromEntries(sliders.map((name) => [name, usual[name]])),
    ...(!own && { _preset: "", _claim: "" }),
    _kept: isWhole ? usual._kept : [],
  });
});

// The starts that a note is about are not the user's.
onAction("clear", () => {
  const [step] = current();
  const claimed = new URLSearchParams(claim?.link).get("_starts")?.split(";").map((start) => start.split(",").map(Number));
  change({ _starts: step ? stateOf(step)._starts : (claimed ?? page.model.defaults._starts) });
});

// A clicker sends these keys to whatever has the focus, where they would move a slider or a list.
window.addEventListener("keydown", (event) => {
  const by = { PageDown: 1, PageUp: -1 }[event.key];
  const isElsewhere = event.ctrlKey || event.metaKey || all("dialog[open], textarea:focus").length;
  if (!by || isElsewhere || !page.state || !current()[1].length) return;
  event.preventDefault();
  event.stopPropagation();
  if (!event.repeat) advance(by);
}, true);
