// The sliders. They are continuous, so that they can show any typed value, and snap when moved.

import { all, on } from "./dom.js";
import { change, page, when } from "./state.js";

const KEYS = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, PageUp: 10, PageDown: -10 };

/** Whether a pointer holds a slider. */
export const grip = { held: false };

export function snapped(slider, value) {
  const [low, high, step] = [slider.min, slider.max, slider.dataset.step].map(Number);
  if (value <= low || value >= high) return value <= low ? low : high;
  return Math.min(Math.max(Number((Math.round(value / step) * step).toPrecision(14)), low), high);
}

function move(slider, value) {
  const name = slider.dataset.slider;
  if (value !== page.state?.[name]) change({ [name]: value }, { dragging: true });
}

/**
 * @param {HTMLInputElement} slider
 * @param {unknown} value
 */
export function showOn(slider, value) {
  if (typeof value !== "number" || (slider.ariaValueText === String(value) && Number(slider.value) === value)) return;
  const share = (value - slider.min) / (slider.max - slider.min);
  if (Number(slider.value) !== value) slider.value = value;
  slider.setAttribute("aria-valuetext", value);
  slider.style.setProperty("--share", Math.min(Math.max(share, 0), 1));
  slider.classList.toggle("beyond", share < 0 || share > 1);
}

function show() {
  for (const slider of all("[data-slider]")) showOn(slider, page.state[slider.dataset.slider]);
}

for (const event of ["open", "change", "accept"]) when(event, show);

/** A pointer can move several times in a frame of the display. Only its last place counts. */
let latest = null;

when("open", () => (latest = null));

function flush() {
  const last = latest;
  latest = null;
  if (last) move(...last);
}

on("input", "[data-slider]", (slider) => {
  if (grip.held && !latest) requestAnimationFrame(flush);
  latest = [slider, snapped(slider, Number(slider.value))];
  if (!grip.held) flush();
});
on("keydown", "[data-slider]", (slider, event) => {
  if (!(event.key in KEYS) || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  // An arrow moves a hundredth of the range or so; with Shift, the finest step.
  const step = Number(slider.dataset.step);
  const stride = event.shiftKey ? step : step * Math.round((slider.max - slider.min) / step / 100);
  move(slider, snapped(slider, Number(slider.value) + KEYS[event.key] * stride));
});
// React would look up handlers for each of these, and has none.
for (const type of ["pointermove", "mousemove"]) {
  window.addEventListener(type, (event) => grip.held && event.target.matches?.("[data-slider]") && event.stopPropagation(), true);
}
on("pointerdown", "[data-slider]", () => (grip.held = true));
for (const type of ["pointerup", "pointercancel", "blur"]) {
  window.addEventListener(type, () => {
    if (!grip.held) return;
    flush();
    grip.held = false;
    change({});
  });
}
