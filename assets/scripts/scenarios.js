// The note that says what to look for in a scenario, and stepping through a lesson.

import { all, byId, onAction, setText } from "./dom.js";
import { change, open, page, when } from "./state.js";

/** The preset on show, and the steps of its lesson. */
function current() {
  const preset = page.model.presets.find(({ id }) => id === page.state._preset);
  return [preset, preset?.lesson ? page.model.presets.filter(({ lesson }) => lesson === preset.lesson) : []];
}

function show() {
  const [preset, steps] = current();
  byId("note").classList.toggle("shown", Boolean(preset));
  if (!preset) return;
  const hasMoved = Object.entries(preset.values).some(([name, value]) => value !== page.state[name]);
  byId("note").classList.toggle("moved", hasMoved);
  const at = steps.indexOf(preset);
  setText(byId("note-title"), `${at < 0 ? "" : `${preset.lesson}, ${at + 1} of ${steps.length}: `}${preset.title}.`);
  setText(byId("note-text"), preset.note);
  for (const button of all('[data-action="lesson-step"]')) {
    Object.assign(button, { hidden: at < 0, ariaDisabled: !steps[at + Number(button.dataset.by)] });
  }
}

when("open", show);
when("change", show);
when("accept", show);

onAction("close-note", () => change({ _preset: "" }, { hold: true }));
const go = (preset) => preset && open(preset.link + (page.state._projector ? "&_projector=1" : ""));
onAction("restore-preset", () => go(current()[0]));
onAction("lesson-step", (button) => {
  const [preset, steps] = current();
  go(steps[steps.indexOf(preset) + Number(button.dataset.by)]);
});
