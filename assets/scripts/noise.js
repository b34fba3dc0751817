// The sliders for noise, and the job that makes more runs than a frame can.

import { all, byId, fitBox, on, onAction } from "./dom.js";
import { grip, showOn, snapped } from "./sliders.js";
import { change, page, when } from "./state.js";
import { Watcher, valuesWithout } from "./watcher.js";

const SEEDS = 1e6;

/** The panel stays while a slider passes through 0. */
let isWanted = false;

const controls = () => /** @type {HTMLInputElement[]} */ (all("[data-noise]"));

function show() {
  const strengths = Object.fromEntries(page.state._noise);
  isWanted ||= page.state._noise.length > 0;
  byId("noise").hidden = !isWanted;
  byId("add-noise").hidden = isWanted;
  byId("page").dataset.noisy = String(page.state._noise.length > 0);
  for (const control of controls()) {
    const value = strengths[String(control.dataset.noise)] ?? 0;
    if (control.type === "range") showOn(control, value);
    else if (control !== document.activeElement) fitBox(Object.assign(control, { value }));
  }
  const box = /** @type {HTMLInputElement} */ (byId("threshold"));
  if (box !== document.activeElement) fitBox(Object.assign(box, { value: page.state._threshold || "" }));
}

/**
 * @param {HTMLInputElement} control
 * @param {number | string} value
 */
function set({ dataset: { noise: name }, type }, value) {
  const others = page.state._noise.filter((/** @type {string[]} */ [other]) => other !== name);
  change({ _noise: value ? [...others, [name, value]] : others }, { dragging: type === "range" });
}

when("open", () => {
  isWanted = false;
  show();
});
when("accept", show);
when("change", (changes) => "_noise" in changes && show());

on("input", "[type=range][data-noise]", (slider) => set(slider, snapped(slider, Number(slider.value))));
on("pointerdown", "[type=range][data-noise]", () => (grip.held = true));
on("change", "[type=text][data-noise]", (box) => set(box, box.value));
on("change", "#threshold", (box) => change({ _threshold: box.value.trim() || 0 }));

onAction("add-noise", () => {
  const sliders = controls().filter(({ type }) => type === "range");
  change({ _noise: sliders.map((slider) => [slider.dataset.noise, snapped(slider, Number(slider.max) / 10)]) });
  sliders[0].focus();
});
onAction("remove-noise", () => {
  isWanted = false;
  change({ _noise: [], _seed: 0, _runs: page.model.defaults._runs, _threshold: 0 });
  byId("add-noise").focus();
});
onAction("draw-again", () => change({ _seed: 1 + ((page.state._seed + Math.floor(Math.random() * (SEEDS - 1))) % SEEDS) }, { hold: true }));

new Watcher("ensemble", {
  needs() {
    const { _noise, _runs, _seed, _threshold, _starts, _span } = page.state;
    return _noise.length > 0 && page.awaitsRuns && [valuesWithout(), _noise, _runs, _seed, _threshold, _starts.at(-1), _span];
  },
  // The next frame finds the runs that are now there.
  show: (_, done) => done && change({}),
});
