// The scenario or the step of a lesson that the page is on, and the view that it stands for.

import { goTo, page, same } from "./state.js";

/** @typedef {import("./state.js").Preset} Preset */
/** @typedef {Pick<Preset, "title" | "note" | "lesson" | "link" | "lead" | "changes"> & {ours?: string}} Step */
/**
 * A lesson that is too long for a link, and the place in it. The browser's history holds it instead.
 * @typedef {{title: string, base: string, steps: (import("./drafts.js").DraftStep & Pick<Preset, "lead" | "changes">)[], at: number}} Unlinked
 */

/** These say how a view is looked at, and on which axes. */
const NOT_OF_A_STEP = ["_projector", "_pane", "_kept"];

/** @type {WeakMap<Unlinked["steps"], Step[]>} */
const made = new WeakMap();

/** The step on show, and those of its lesson. @returns {[Step | undefined, Step[]]} */
export function current() {
  const { unlinked, model, state } = page;
  if (unlinked) {
    const steps = made.get(unlinked.steps) ?? unlinked.steps.map((step) => ({ ...step, lesson: unlinked.title, link: `${unlinked.base}&${step.query}` }));
    made.set(unlinked.steps, steps);
    return [steps[unlinked.at], steps];
  }
  const preset = model.presets.find(({ id }) => id === state._preset);
  return [preset, preset?.lesson ? model.presets.filter(({ lesson }) => lesson === preset.lesson) : []];
}

/** @param {Step} step Of the model on show. */
export const stateOf = (step) => ({ ...page.model.defaults, ...step.changes });

/**
 * The parameters and settings in which the page differs from the step.
 * @param {Step} step
 */
export function changedFrom(step) {
  const differs = (/** @type {unknown} */ a, /** @type {unknown} */ b) => a !== b && !same(a, b);
  return Object.entries(stateOf(step)).filter(([key, value]) => !NOT_OF_A_STEP.includes(key) && differs(value, page.state[key])).map(([key]) => key);
}

/** @param {Step} step The one on show, or another of its lesson. */
export const openStep = (step) => goTo(step.link, page.unlinked && { ...page.unlinked, at: current()[1].indexOf(step) });

/**
 * Show a lesson that no link holds, from its first step.
 * @param {Omit<import("./drafts.js").Draft, "id">} draft
 * @param {Pick<Preset, "lead" | "changes">[]} outline
 */
export function present({ title, base, steps }, outline) {
  const whole = steps.map((step, k) => ({ ...step, title: step.title || `Step ${k + 1}`, ...outline[k] }));
  goTo(`${base}&${steps[0].query}`, { title, base, steps: whole, at: 0 });
}
