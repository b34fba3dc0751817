// Zooming and moving a plot's axes with the wheel, with fingers and with keys.
//
// A gesture redraws what is there, and the plot's owner hears of the new ranges once it ends.

import { on } from "./dom.js";
import { geometry } from "./painter.js";
import { plots, whenDrawn } from "./plot.js";

/** @typedef {import("./plot.js").Plot} Plot */

const PAUSE = 220; // milliseconds without the wheel or a key
const STILL = 6; // pixels that a tap may slip
/** The share of an axis of densities that may lie below zero. */
const MARGIN = 0.04;
/** For each key: the factor of the ranges, and the movement in shares of the plot. */
const KEYS = /** @type {Record<string, number[]>} */ ({
  "+": [0.8, 0, 0], "=": [0.8, 0, 0], "-": [1.25, 0, 0],
  ArrowLeft: [1, 0.1, 0], ArrowRight: [1, -0.1, 0], ArrowUp: [1, 0, 0.1], ArrowDown: [1, 0, -0.1],
});

/** The gesture under way, with the layout that it has come to. @type {{plot: Plot, layout: Record<string, any>} | null} */
let gesture = null;
let timer = 0;

/** @param {Plot | undefined} plot */
const canZoom = (plot) => Boolean(plot?.figure && (plot.figure.layout.scene ? plot.handlers.turn : plot.handlers.zoom && plot.figure.layout.xaxis.range));

/**
 * The figure on show may be a late answer to an earlier zoom.
 * @param {Plot} plot
 * @param {Record<string, any>} shown
 */
function atNewestZoom(plot, shown) {
  const layout = { ...shown };
  for (const [k, ends] of (layout.scene ? [] : (plot.handlers.zoomed?.() ?? [])).entries()) {
    const key = `${"xy"[k]}axis`;
    layout[key] = { ...layout[key], range: layout[key].type === "log" ? ends.map(Math.log10) : ends };
  }
  return layout;
}

/**
 * Scale the ranges by `factor` about a place on the screen, and then carry that place along.
 * @param {Plot} plot
 * @param {number} factor
 * @param {number[]} place
 * @param {number[]} shift In pixels.
 */
function move(plot, factor, place, shift) {
  if (gesture && gesture.plot !== plot) finishGesture();
  if (!plot.figure) return;
  const layout = gesture ? { ...gesture.layout } : atNewestZoom(plot, plot.figure.layout);
  gesture = { plot, layout };
  if (layout.scene) {
    layout.scene = turned(layout.scene, factor, shift.map((pixels) => pixels / plot.element.clientHeight));
  } else {
    const [corner, { box }] = [plot.graph.getBoundingClientRect(), geometry(plot.graph, {})];
    const shares = [(place[0] - corner.left - box[0]) / box[2], 1 - (place[1] - corner.top - box[1]) / box[3]];
    const moves = [shift[0] / box[2], -shift[1] / box[3]];
    ["xaxis", "yaxis"].forEach((key, k) => {
      const { range, fixedrange, type } = layout[key];
      if (fixedrange || !range) return;
      const width = factor * (range[1] - range[0]);
      const free = range[0] + shares[k] * (range[1] - range[0]) - (shares[k] + moves[k]) * width;
      const low = type !== "log" && plot.handlers.floors?.()[k] ? Math.max(free, -MARGIN * width) : free;
      layout[key] = { ...layout[key], range: [low, low + width] };
    });
  }
  plot.draw({ ...plot.figure, layout });
}

/**
 * @param {Record<string, any>} scene
 * @param {number} factor Of the eye's distance.
 * @param {number[]} angles Around the upright axis, and over it.
 */
function turned(scene, factor, [around, over]) {
  const { x, y, z } = scene.camera.eye;
  const distance = Math.min(Math.max(factor * Math.hypot(x, y, z), 0.3), 12);
  const [a, b] = [Math.atan2(y, x) - 2 * around, Math.min(Math.max(Math.atan2(z, Math.hypot(x, y)) + 2 * over, -1.5), 1.5)];
  const eye = { x: distance * Math.cos(a) * Math.cos(b), y: distance * Math.sin(a) * Math.cos(b), z: distance * Math.sin(b) };
  return { ...scene, camera: { ...scene.camera, eye } };
}

export function finishGesture() {
  clearTimeout(timer);
  if (!gesture) return;
  const { plot, layout: { scene, xaxis, yaxis } } = gesture;
  gesture = null;
  if (scene) return plot.handlers.turn?.([..."xyz"].map((letter) => scene.camera.eye[letter]));
  plot.handlers.zoom?.([xaxis, yaxis].map(({ range, type }) => range.map((/** @type {number} */ end) => (type === "log" ? 10 ** end : end))));
}

function finishSoon() {
  clearTimeout(timer);
  timer = setTimeout(finishGesture, PAUSE);
}

/** @param {Plot} plot */
function listen(plot) {
  const [{ element }, first] = [plot, { capture: true, passive: false }];
  element.addEventListener("wheel", (event) => {
    if (!canZoom(plot)) return;
    event.preventDefault();
    event.stopPropagation();
    // A touchpad's pinch comes as a wheel with Ctrl, in far smaller steps.
    const pixels = event.deltaY * (event.deltaMode ? 33 : event.ctrlKey ? 6 : 1);
    move(plot, Math.exp(Math.min(Math.max(pixels, -240), 240) / 600), [event.clientX, event.clientY], [0, 0]);
    finishSoon();
  }, first);

  /** Their middle, and how far they are apart. @type {{place: number[], spread: number, count: number} | null} */
  let fingers = null;
  const follow = (/** @type {TouchEvent} */ event) => {
    if (!canZoom(plot)) return;
    event.stopPropagation();
    const touches = [...event.touches].filter(({ target }) => element.contains(/** @type {Node} */ (target)));
    const [a, b = a] = touches;
    if (!a) {
      fingers = null;
      return finishGesture();
    }
    if (a === b && /** @type {Element} */ (a.target).matches(".handle")) return;
    const place = [(a.clientX + b.clientX) / 2, (a.clientY + b.clientY) / 2];
    const now = { place, spread: Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) || 1, count: touches.length };
    if (event.type === "touchmove" && fingers?.count === now.count) {
      const shift = [place[0] - fingers.place[0], place[1] - fingers.place[1]];
      if (!gesture && now.count === 1 && Math.hypot(...shift) < STILL) return;
      move(plot, fingers.spread / now.spread, fingers.place, shift);
    }
    fingers = now;
  };
  for (const type of /** @type {const} */ (["touchstart", "touchmove", "touchend", "touchcancel"])) element.addEventListener(type, follow, first);
}

on("keydown", ".plot.zooms", (element, event) => {
  const step = KEYS[event.key];
  if (!step || event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented) return;
  event.preventDefault();
  const { left, top, width, height } = element.getBoundingClientRect();
  move(plots[element.id], step[0], [left + width / 2, top + height / 2], [step[1] * width, step[2] * height]);
  finishSoon();
});

/** @type {Set<Plot>} */
const heard = new Set();
whenDrawn((plot) => {
  if (!plot.element.classList.toggle("zooms", canZoom(plot)) || heard.has(plot)) return;
  heard.add(plot);
  plot.element.tabIndex = 0;
  plot.element.ariaKeyShortcuts = "Plus - ArrowLeft ArrowRight ArrowUp ArrowDown";
  listen(plot);
});
