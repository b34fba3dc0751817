// The live explorer: asking for frames as the state changes, and showing them.
//
// A drag is painted on fixed axes, by the page's own engine or from the server's quick frames. Once
// it rests, a full frame is computed in a lane of its own, so that a slow one never holds up the
// next movement.

import { withProjector } from "./address.js";
import { showComparison } from "./comparison.js";
import { all, byId, fitBox, on, onAction } from "./dom.js";
import { makeRoom } from "./fitting.js";
import { hideIfForeign } from "./foreign.js";
import { showOffers } from "./kinds.js";
import { showMath } from "./libraries.js";
import { Motion } from "./motion.js";
import { notify } from "./notices.js";
import { catchUp, fallBehind, showPending, showWords } from "./outlook.js";
import { Plot } from "./plot.js";
import { Lane, WINDOW, attempt, server } from "./server.js";
import { grip } from "./sliders.js";
import { accept, change, emit, page, refuse, same, when } from "./state.js";
import { fillTable } from "./table.js";

const REST = 160; // milliseconds without movement
const LATE = 400; // milliseconds without the server's frame

const handlers = {
  zoom(ranges) {
    const own = ranges.slice(0, page.state._axes.length);
    change({ _zoom: own.map((ends) => ends.map((x) => Number(x.toPrecision(13)))) });
  },
  zoomed: () => page.state._zoom.slice(0, 2),
  turn: (eye) => change({ _camera: eye.map((x) => Number(x.toFixed(3))) }, { hold: true }),
  floors: () => page.state._axes.map((name) => !page.model.signed.includes(name)),
};
export const portrait = new Plot(byId("phase-portrait"), { ...handlers, click: startAt, resize: askIfReshaped });
export const series = new Plot(byId("time-series"));
export const secondPortrait = new Plot(byId("second-portrait"), { ...handlers });
const secondSeries = new Plot(byId("second-series"));
const curves = new Plot(byId("mechanism-curves"));
const linearisation = new Plot(byId("linearisation"));

const ownFirst = hideIfForeign("#phase-portrait, #time-series, #stability-table, #portrait-legend");
const ownSecond = hideIfForeign("#second-portrait, #second-series, #second-table, .whose, #comparison, #second-equations", () => [page.state._beside]);
const ownMechanism = hideIfForeign("#mechanism-curves, #linearisation");

const sight = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) target.classList.toggle("unseen", !isIntersecting);
});
for (const id of ["stability-table", "second-table"]) sight.observe(byId(id).closest(".scroll"));

/** The frame on show: its turn, whether it was a full one, and its axes. */
let shown = { turn: -1 };
let hold = false;
let timer;
let isDragging = false;
/** The last state that the page's own engine drew, and what the words on show are about. */
let sketched = null;
let spokenOf = null;
/** When the request left that the server has been told to drop. */
let dropped = null;
/** The highest densities of the cycles, and the values that they belong to. */
let cycles = {};
let secondCycles = {};

const keepsPortrait = () => page.state._kept[0]?.length > 0;

const mayWiden = () => isDragging && !hold;

const axesOf = (state) => [state.model, state._axes, state._log];

const valuesOf = (state) => [state.model, ...Object.keys(page.model.ranges).map((name) => state[name])];

const subjectOf = (state) => [valuesOf(state), state._starts, state._beside, state._noise, state._seed, state._runs, state._threshold];

export const shownRanges = () => (same(shown.axes, axesOf(page.state)) ? shown.ranges : []);

export function screen() {
  return { ranges: shownRanges(), pixels: portrait.pixels };
}

export const secondScreen = () => ({ ranges: (shownRanges().length && shown.second) || [], pixels: secondPortrait.pixels });

function request(quick) {
  const { state, turn } = page;
  const peaks = same(cycles.values, valuesOf(state)) ? cycles.peaks : [];
  const levels = screen().ranges.length ? { levels: shown.levels, second_levels: shown.secondLevels } : {};
  const own = { window: WINDOW, known: motion.known, second: secondScreen().ranges, ...levels };
  if (state._tab === "compare" && same(secondCycles.subject, subjectOf(state))) own.second_peaks = secondCycles.peaks;
  return { state, turn, quick, peaks, hold: quick || hold || grip.held, ...own, ...screen() };
}

const lieBeyond = (peaks, species, [low, high]) => peaks.some(({ [species]: x }) => x > high || (x !== 0 && x < low));

/** Widen the axes if a cycle leaves them, unless the user has chosen them. */
export function showPeaks(peaks) {
  const isNew = !same(cycles, { peaks, values: valuesOf(page.state) });
  cycles = { peaks, values: valuesOf(page.state) };
  const leaves = (name, k) => peaks.length && lieBeyond(peaks, page.model.species.indexOf(name), shown.ranges[k]);
  const wereOthers = shown.peaks?.length && !same(shown.peaks, peaks);
  if (isNew && !page.state._zoom.length && (wereOthers || page.state._axes.some(leaves))) fullLane.ask();
}

export function showSecondPeaks(peaks) {
  const isNew = !same(secondCycles, { peaks, subject: subjectOf(page.state) });
  secondCycles = { peaks, subject: subjectOf(page.state) };
  const leaves = (i, k) => peaks.length && lieBeyond(peaks, i, shown.second[k]);
  if (isNew && shown.second && secondPortrait.figure.layout.meta.species.some(leaves)) fullLane.ask();
}

const quickLane = new Lane("frame", () => request(true), receive);
const fullLane = new Lane("frame", () => request(false), receive);

function restSoon() {
  clearTimeout(timer);
  timer = setTimeout(() => fullLane.ask(), REST);
}

/** The arrows are spaced for a size, and do for one near it. */
function askIfReshaped() {
  if (shown.pixels?.some((size, k) => Math.abs(Math.log(Math.max(portrait.pixels[k], 100) / Math.max(size, 100))) > 0.15)) restSoon();
}

export const motion = new Motion({
  newest: () => (shown.turn === page.turn ? null : { state: page.state, turn: page.turn, mayWiden: mayWiden() }),
  askServer: () => isDragging && quickLane.ask(),
  isServerAway: () => server.isAway,
  show(sketch, { state, turn }) {
    if (turn < page.model.turn || turn <= shown.turn) return;
    if (mayWiden() && !sketch.doubt) {
      if (!same(sketch.ranges, shown.ranges)) portrait.reframe();
      if (sketch.second && !same(sketch.second.ranges, shown.second)) secondPortrait.reframe();
      shown = { ...shown, ranges: sketch.ranges, second: sketch.second?.ranges };
    }
    shown = { ...shown, turn, full: false };
    sketched = state;
    mark("engine", "browser");
    showFrame(sketch, "paint", state);
  },
});

/** @type {(key: string, value: unknown) => void} */
function mark(key, value) {
  if (byId("page").dataset[key] !== String(value)) byId("page").dataset[key] = value;
}

async function receive(frame, { state, turn, quick, ranges, pixels, peaks }) {
  if (turn < page.model.turn) return;
  if (frame.left) {
    if (turn === page.turn) fullLane.ask();
    return;
  }
  if (frame.error) {
    // A refused value goes back to the last one that was drawn, by either engine.
    if (sketched && !same(sketched, state)) accept(sketched, -1);
    sketched = null;
    if (refuse(frame, state)) fullLane.ask();
    else if (turn === page.turn) showWords({ sentence: "", notes: [] });
    return;
  }
  const outdated = quick ? turn < shown.turn || (turn === shown.turn && shown.full) : turn < page.turn;
  if (outdated) return;
  const moving = (quick || grip.held) && same(ranges, frame.ranges);
  // Painting leaves the axes as they are.
  const { levels, secondLevels } = moving ? shown : { levels: frame.levels, secondLevels: frame.second?.levels };
  shown = { turn, full: !quick, axes: axesOf(frame.state), ranges: frame.ranges, second: frame.second?.ranges, levels, secondLevels, pixels, peaks };
  sketched = null;
  motion.learn(frame);
  accept(frame.state, turn, grip.held ? null : frame.link);
  page.conserves = frame.conserves ?? page.conserves;
  page.awaitsRuns = frame.awaitsRuns ?? page.awaitsRuns;
  if (frame.offers) showOffers(frame.offers);
  spokenOf = quick ? null : subjectOf(frame.state);
  if (quick) showPending(frame.notes);
  else showWords(frame);
  mark("axes", frame.state._axes.length);
  mark("engine", "server");
  mark("starts", frame.state._starts.length);
  ownFirst();
  if (frame.curves) ownMechanism();
  if (frame.second) {
    ownSecond();
    showComparison(frame.second);
    const isAlike = frame.second.levels.length === frame.levels.length;
    Object.assign(secondPortrait.handlers, { zoom: isAlike && handlers.zoom, click: isAlike && startAt });
  }
  const isShown = await showFrame(frame, moving ? "paint" : "draw", frame.state);
  if (!isShown || quick || page.opening || turn !== page.turn) return;
  emit("rest");
  if (!moving) mark("settled", true);
}

/** Resolves with false if a newer frame has taken its place. */
async function showFrame(frame, method, state) {
  catchUp(same(subjectOf(state), subjectOf(page.state)));
  fillTable(byId("stability-table"), frame.table);
  if (frame.second) fillTable(byId("second-table"), frame.second.table);
  if (method === "draw") makeRoom();
  const work = [portrait[method](frame.portrait), series[method](frame.series)];
  if (frame.second) work.push(secondPortrait[method](frame.second.portrait), secondSeries[method](frame.second.series));
  if (frame.curves) work.push(curves[method](frame.curves), linearisation[method](frame.linearisation));
  await Promise.all(work);
  if (portrait.figure !== frame.portrait) return false;
  document.dispatchEvent(new CustomEvent("ecophase:frame", { detail: frame.values }));
  return true;
}

/** In a projection, the hidden species keep the values of the newest start. */
function startAt(values) {
  const start = [...page.state._starts.at(-1)];
  page.state._axes.forEach((name, axis) => {
    const [low, high] = shown.ranges[axis];
    const digits = 4 + Math.max(Math.ceil(Math.log10(Math.abs(high) / (high - low))), 0);
    start[page.model.species.indexOf(name)] = Number(Math.max(values[axis], page.model.signed.includes(name) ? -Infinity : 0).toPrecision(digits));
  });
  change({ _starts: [...page.state._starts, start] }, { hold: true });
}

let lastStart;
function showStart() {
  const start = page.state._starts.at(-1);
  if (same(start, lastStart)) return;
  lastStart = start;
  for (const box of all("[data-start]")) fitBox(Object.assign(box, { value: start[box.dataset.start] }));
}

function hasWebGL() {
  const context = document.createElement("canvas").getContext("webgl");
  context?.getExtension("WEBGL_lose_context")?.loseContext();
  return Boolean(context);
}

let webGL;
export function flattened(state) {
  if (state._axes.length < 3 || (webGL ??= hasWebGL())) return state;
  return { ...state, _axes: state._axes.slice(0, 2), _zoom: [], _kept: [] };
}

function flattenWithoutWebGL() {
  const flat = flattened(page.state);
  if (flat === page.state) return;
  page.state = flat;
  notify("webgl", "This browser has no WebGL, so the portrait is a 2D projection.");
}

when("open", () => {
  shown = { turn: -1 };
  hold = keepsPortrait();
  clearTimeout(timer);
  lastStart = null;
  cycles = {};
  secondCycles = {};
  sketched = spokenOf = null;
  motion.learn(null);
  showOffers(page.model.offers);
  showPending();
  fallBehind();
  notify("webgl", "");
  flattenWithoutWebGL();
  showStart();
  const { state, turn, model: { frame } } = page;
  if (!frame) return fullLane.ask();
  queueMicrotask(() => {
    receive({ ...frame, state, link: withProjector(frame.link, state._projector) }, { state, turn, pixels: frame.pixels });
    askIfReshaped();
  });
});
when("accept", showStart);
// The equations wait for the first picture.
let typeset;
when("rest", () => {
  if (typeset === page.model.typeset) return;
  typeset = page.model.typeset;
  showMath("typeset", typeset);
  motion.warmUp(page.state);
});
when("change", (changes, manner) => {
  hold = Boolean(manner.hold) || keepsPortrait();
  if ("_kept" in changes) shown.axes = null;
  if ("_beside" in changes || "_tab" in changes) shown.second = null;
  mark("settled", false);
  flattenWithoutWebGL();
  clearTimeout(timer);
  isDragging = Boolean(manner.dragging);
  const isNew = Object.keys(changes).length > 0 && !same(spokenOf, subjectOf(page.state));
  if (isNew && spokenOf) showPending();
  if (isNew) fallBehind();
  if (isNew) spokenOf = null;
  dropLateFrame();
  if (isDragging) {
    motion.request();
    return restSoon();
  }
  fullLane.ask();
  if (isNew || "_ghost" in changes || "_hide" in changes) timer = setTimeout(() => shown.turn < page.turn && motion.request(), LATE);
});

/** A frame that still waits in the server's queue is now of no use. */
function dropLateFrame() {
  const { since } = fullLane;
  if (since === null || since === dropped || server.isAway || performance.now() - since < LATE) return;
  dropped = since;
  attempt("leave", { window: WINDOW });
}

on("submit", "#start-form", (_, event) => {
  event.preventDefault();
  change({ _starts: [...page.state._starts, all("[data-start]").map((box) => box.value)] });
});
onAction("fit", () => change({ _zoom: [], _camera: [], _kept: [] }));
