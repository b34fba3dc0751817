// A handle on each start in the portrait. Dragged, or moved with the arrow keys, its orbit follows.

import { byId, make, on } from "./dom.js";
import { geometry } from "./painter.js";
import { hiddenLayers, plots, whenDrawn } from "./plot.js";
import { grip } from "./sliders.js";
import { change, page } from "./state.js";

const ARROWS = /** @type {Record<string, number[]>} */ ({ ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] });
const STRIDE = 6; // pixels

const layer = make("div", { className: "handles" });
byId("phase-portrait").append(layer);

const portrait = () => plots["phase-portrait"];

/** For each of the portrait's axes: its species, and the ways between a density and a share of it. */
function axes() {
  const { layout } = /** @type {import("../engine/engine.js").Figure} */ (portrait().figure);
  return /** @type {string[]} */ (page.state._axes).map((name, k) => {
    const { range: [low, high], type } = (layout.scene ?? layout)[`${"xyz"[k]}axis`];
    const isLog = type === "log";
    return {
      species: page.model.species.indexOf(name),
      least: page.model.signed.includes(name) ? -Infinity : 0,
      digits: 4 + (isLog ? 0 : Math.max(Math.ceil(Math.log10(Math.abs(high) / (high - low))), 0)),
      shareOf: (/** @type {number} */ x) => ((isLog ? Math.log10(x) : x) - low) / (high - low),
      densityAt: (/** @type {number} */ share) => (isLog ? 10 ** (low + share * (high - low)) : low + share * (high - low)),
    };
  });
}

/** @param {number[]} densities On the portrait's axes. */
const projected = ([x, y = 0, z]) => geometry(portrait().graph, { x: [x], y: [y], z: z === undefined ? z : [z] });

/**
 * The start, moved so many pixels. In space it takes the shortest way that looks so on the screen.
 * @param {number[]} start
 * @param {number[]} shift
 */
function moved(start, shift) {
  const own = axes();
  const inside = (/** @type {number} */ share) => Math.min(Math.max(share, 1e-6), 1 - 1e-6);
  const pixelOf = (/** @type {number[]} */ at) => projected(own.map((axis, k) => axis.densityAt(at[k]))).place(0);
  let shares = own.map((axis) => inside(axis.shareOf(start[axis.species])));
  const goal = pixelOf(shares).map((x, k) => x + shift[k]);
  for (let round = 0; round < 3; round++) { // Gauss-Newton steps of least norm, for the perspective
    const [from, here] = [shares, pixelOf(shares)];
    const slopes = own.map((_, k) => {
      const step = from[k] > 0.5 ? -1e-3 : 1e-3;
      return pixelOf(from.with(k, from[k] + step)).map((x, j) => (x - here[j]) / step);
    });
    const sum = (/** @type {number} */ i, /** @type {number} */ j) => slopes.reduce((total, s) => total + s[i] * s[j], i === j ? 1e-3 : 0);
    const [a, b, d, gapX, gapY] = [sum(0, 0), sum(0, 1), sum(1, 1), goal[0] - here[0], goal[1] - here[1]];
    const [u, v] = [(d * gapX - b * gapY) / (a * d - b * b), (a * gapY - b * gapX) / (a * d - b * b)];
    shares = from.map((share, k) => inside(share + slopes[k][0] * u + slopes[k][1] * v));
  }
  if (shares.some(Number.isNaN)) return start;
  const next = [...start];
  own.forEach((axis, k) => (next[axis.species] = Number(Math.max(axis.densityAt(shares[k]), axis.least).toPrecision(axis.digits))));
  return next;
}

/**
 * The start that is moved becomes the newest, so that the time series and the sentence follow it.
 * @param {number[][]} starts
 * @param {number} index
 * @param {number[]} shift
 */
const move = (starts, index, shift) =>
  change({ _starts: [...starts.toSpliced(index, 1), moved(starts[index].map(Number), shift)] }, { dragging: true, hold: true });

whenDrawn((plot) => {
  if (plot !== portrait()) return;
  const trace = hiddenLayers.has("orbits") ? null : plot.shown.find(({ name }) => name === "starts");
  const count = trace?.x.length ?? 0;
  while (layer.children.length > count) layer.lastChild?.remove();
  while (layer.children.length < count) {
    const ariaLabel = `Start ${layer.children.length + 1}: drag it, or use the arrow keys`;
    layer.append(make("button", { type: "button", className: "handle", ariaLabel }));
  }
  if (!trace) return;
  const { box, place } = geometry(plot.graph, trace);
  /** @type {HTMLElement[]} */ ([...layer.children]).forEach((handle, i) => {
    const [x, y] = place(i);
    handle.hidden = !(x >= box[0] && x <= box[0] + box[2] && y >= box[1] && y <= box[1] + box[3]);
    Object.assign(handle.style, { left: `${x}px`, top: `${y}px` });
  });
});

on("pointerdown", ".handle", (handle, down) => {
  const [starts, index] = [page.state._starts, [...layer.children].indexOf(handle)];
  if (down.button !== 0 || !down.isPrimary || index >= starts.length) return;
  const stop = new AbortController();
  const options = { signal: stop.signal, capture: true };
  let hasMoved = false;
  const end = () => {
    stop.abort();
    grip.held = false;
    if (hasMoved) change({}, { hold: true });
  };
  handle.setPointerCapture(down.pointerId);
  window.addEventListener("pointermove", ({ clientX, clientY }) => {
    const shift = [clientX - down.clientX, clientY - down.clientY];
    hasMoved ||= Math.hypot(...shift) > 2;
    grip.held = hasMoved;
    if (hasMoved) move(starts, index, shift);
  }, options);
  // A second finger makes it a pinch.
  for (const type of ["pointerup", "pointercancel", "pointerdown"]) window.addEventListener(type, end, options);
});

layer.addEventListener("keydown", (event) => {
  const [starts, index] = [page.state._starts, [...layer.children].indexOf(/** @type {Element} */ (event.target))];
  if (index >= starts.length) return;
  if (event.key in ARROWS) move(starts, index, ARROWS[event.key].map((x) => x * (event.shiftKey ? 1 : STRIDE)));
  else if (["Delete", "Backspace"].includes(event.key) && starts.length > 1) change({ _starts: starts.toSpliced(index, 1) }, { hold: true });
  else return;
  event.preventDefault();
  /** @type {HTMLElement} */ (layer.children[page.state._starts.length - 1]).focus();
});
