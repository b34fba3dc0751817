// A plot that Plotly draws when the page rests, and a canvas paints while it moves.

import { arrange } from "./arrange.js";
import { make } from "./dom.js";
import { prepared } from "./figures.js";
import { glide } from "./glide.js";
import { placeLabels } from "./labels.js";
import { afterPreview, plotly } from "./libraries.js";
import { areaOf, canPaint, geometry, paint, rangesOf, valuesAt } from "./painter.js";
import { preview } from "./preview.js";
import { shaded } from "./shading.js";
import { figureScale, resolve } from "./theme.js";

const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  showTips: false,
  showAxisRangeEntryBoxes: false,
  doubleClick: false,
  typesetMath: false,
  displayModeBar: false,
  scrollZoom: false,
};
const isTouch = matchMedia("(pointer: coarse)");

/** Two unseen points. A 3D scene takes its scale from its data, and has none if it is empty. */
function corners({ xaxis, yaxis, zaxis }) {
  const [x, y, z] = [xaxis, yaxis, zaxis].map(({ range, type }) => range.map((end) => (type === "log" ? 10 ** end : end)));
  return { type: "scatter3d", x, y, z, mode: "markers", marker: { size: 0.01 }, hoverinfo: "skip" };
}

/**
 * An empty trace for each panel of a flat layout. Plotly leaves out a panel that has none.
 * @param {Record<string, any>} layout
 */
function anchors(layout) {
  const suffixes = Object.keys(layout).filter((key) => key.startsWith("yaxis")).map((key) => key.slice(5));
  return suffixes.map((k) => ({ type: "scatter", x: [], y: [], xaxis: layout[`xaxis${k}`] ? `x${k}` : "x", yaxis: `y${k}` }));
}

/** Every plot, by its element's id. */
export const plots = {};
export const hiddenLayers = new Set();

const drawnListeners = [];
export const whenDrawn = (listener) => drawnListeners.push(listener);

const isShown = ({ meta }) => !hiddenLayers.has(meta?.species === undefined ? meta?.layer : `nullcline ${meta.species}`);
const untold = (trace) =>
  hiddenLayers.has("table") && trace.meta?.layer === "equilibria" && trace.hovertext ? { ...trace, hovertext: trace.hovertext.split("<br>")[0] } : trace;
/** The names of points are placed by labels.js. */
const unnamed = (trace) => (trace.mode === "markers+text" ? { ...trace, mode: "markers" } : trace);

export class Plot {
  /** The newest figure, as the server sent it. */
  figure = null;
  /** Traces that are added to whichever figure is shown, by name. */
  overlays = {};
  shown = [];
  #shifts = new Map();
  #scale = {};
  #drawnFigure = null;
  /** All that Plotly's picture depends on, so that the same one is not drawn again. */
  #picture = null;
  #newest = null;
  #drawn = false;
  /** The layout whose axes are on show, and whether a drawing was cut short before it set its own. */
  #layout = null;
  #owesAxes = false;
  #isOnScreen = true;
  /** Whether it was visible when last observed, which can be asked without forcing a layout. */
  #hasRoom = false;
  #work = Promise.resolve();

  /** Handlers: `click(values)`, `zoom(ranges)`, `turn(eye)` `resize()` and `drawn()`. */
  constructor(element, handlers = {}) {
    Object.assign(this, { element, handlers, graph: make("div"), canvas: make("canvas") });
    this.marks = make("div", { className: "plot-marks" });
    this.labels = make("div", { className: "plot-labels", ariaHidden: "true" });
    element.prepend(this.graph, this.canvas, this.labels, this.marks);
    plots[element.id] = this;
    this.#watchClicks();
    new ResizeObserver(() => this.#resized()).observe(element);
    new IntersectionObserver((entries) => {
      this.#isOnScreen = entries.at(-1).isIntersecting;
      if (this.#isOnScreen && this.#painting && !this.#owesAxes) this.paint(this.figure);
    }).observe(element);
    document.addEventListener("ecophase:restyle", () => this.figure && this.draw(this.figure));
  }

  get visible() {
    return this.element.clientWidth > 0;
  }

  /** The size of the area inside the axes, roughly. */
  get pixels() {
    return [this.element.clientWidth - 72, this.element.clientHeight - 50];
  }

  get traces() {
    return [...this.figure.data, ...Object.values(this.overlays).flat()].filter(isShown).map(untold);
  }

  #styled(traces) {
    return shaded(prepared(traces, this.#scale), this.figure.layout, resolve("var(--paper)"));
  }

  get #painting() {
    return this.element.classList.contains("painting");
  }

  draw(figure) {
    this.#owesAxes = true;
    this.#drawnFigure = null;
    if (!window.Plotly) this.#preview(figure);
    return this.#queue(figure, async (isNewest) => {
      await plotly;
      for await (const layout of this.#painting && this.#isOnScreen ? glide(this.#layout, figure.layout) : []) {
        if (!isNewest()) return;
        await this.#paintOn(layout);
      }
      if (!isNewest()) return;
      this.#owesAxes = false;
      this.#scale = figureScale(this.element);
      const { clientWidth, clientHeight } = this.element;
      const picture = JSON.stringify([this.traces, figure.layout, clientWidth, clientHeight, this.#scale, resolve("var(--paper)")]);
      if (picture !== this.#picture) {
        const traces = this.#styled(this.traces);
        await this.#react(traces.map(unnamed), figure.layout);
        [this.shown, this.#picture] = [traces, picture];
      }
      if (isNewest()) this.#drawnFigure = figure;
      this.element.classList.remove("painting", "previewing");
      this.#annotate();
      // WebGL takes up its new camera only with the display's next frame.
      if (figure.layout.scene) requestAnimationFrame(() => this.#annotate());
    });
  }

  #preview(figure) {
    afterPreview();
    const { layout } = (this.figure = figure);
    const isPossible = layout.xaxis?.range && layout.meta !== "grid" && canPaint(this.traces) && this.visible;
    if (!this.element.classList.toggle("previewing", Boolean(isPossible))) return;
    this.#scale = figureScale(this.element);
    preview(this.canvas, this.#styled(this.traces), prepared(layout, this.#scale), this.element);
  }

  #annotate() {
    if (this.#painting || this.#owesAxes || !this.visible) return;
    this.#shifts = placeLabels(this.labels, this.graph, this.shown);
    this.handlers.drawn?.();
    for (const listener of drawnListeners) listener(this);
    // A key that has just grown may have undone a change of size that the observer never saw.
    if (this.graph.layout.height !== this.element.clientHeight) this.#resized();
  }

  /** The next picture that is painted brings its own axes. */
  reframe() {
    this.#owesAxes = true;
  }

  /** Show the figure's traces on the axes that are there now. */
  paint(figure) {
    if (!this.#hasRoom && this.figure) return this.#queue(figure, null);
    if (!this.#drawn || !canPaint(figure.data)) return this.draw(figure);
    return this.#queue(figure, async () => {
      // A style cannot hide what WebGL has drawn.
      const needsAxes = this.#owesAxes || (figure.layout.scene && !this.#painting);
      this.#owesAxes = false;
      await this.#paintOn(needsAxes && figure.layout);
    });
  }

  /** Given a layout, Plotly first draws its empty axes. */
  async #paintOn(layout) {
    if (layout) await this.#react([], layout);
    if (this.#isOnScreen) paint(this.canvas, this.graph, this.#styled(this.traces.filter((trace) => canPaint([trace]))), this.#shifts);
    if (!this.#painting) this.element.classList.add("painting");
  }

  overlay(name, traces) {
    if (!traces.length && !this.overlays[name]) return null;
    this.overlays[name] = traces;
    return this.#painting ? this.paint(this.figure) : this.draw(this.figure);
  }

  /** An upright line at the first value and, if there is a second, a level one at that. */
  cursor(values) {
    if (!this.#drawn || !this.#hasRoom || !this.visible) return;
    const { l, t, w, h } = areaOf(this.graph);
    const [x, y] = geometry(this.graph, { x: [values[0]], y: [values[1]] }).place(0);
    const lines = [x >= l - 1 && x <= l + w + 1 && [x, t, 0, h], y >= t - 1 && y <= t + h + 1 && [l, y, w, 0]];
    this.#mark("cursor", lines.filter(Boolean));
  }

  /** A dot at each trace's one point. */
  dots(traces) {
    if (!this.#drawn || (traces.length && !this.visible)) return;
    const inside = traces.flatMap((trace) => {
      const { box, place } = geometry(this.graph, trace);
      const [x, y] = place(0);
      return x >= box[0] && x <= box[0] + box[2] && y >= box[1] && y <= box[1] + box[3] ? [[x, y, 0, 0]] : [];
    });
    this.#mark("dot", inside);
  }

  /** The index of the point of that trace which is under a pointer event, or null. */
  nearest(name, { clientX, clientY }) {
    const trace = this.graph.data?.find((entry) => entry.name === name);
    if (!trace) return null;
    const [corner, { place }] = [this.graph.getBoundingClientRect(), geometry(this.graph, trace)];
    const gaps = Array.from(trace.x, (_, i) => Math.hypot(place(i)[0] + corner.left - clientX, place(i)[1] + corner.top - clientY));
    return Math.min(...gaps) < 12 ? gaps.indexOf(Math.min(...gaps)) : null;
  }

  #mark(className, boxes) {
    const marks = boxes.map(([left, top, width, height]) => {
      const style = `translate: ${left}px ${top}px; width: ${width}px; height: ${height}px`;
      return make("div", { className, style });
    });
    this.marks.replaceChildren(...marks);
  }

  /** Work is done in order, and skipped once newer work has come. */
  #queue(figure, work) {
    this.figure = figure;
    this.#newest = work;
    // Asking whether it is visible forces a layout, which painting alone does not need.
    const isPossible = () => (this.#painting && !this.#owesAxes) || this.visible;
    const next = this.#work.then(() => (work && this.#newest === work && isPossible() ? work(() => this.#newest === work) : null));
    this.#work = next.catch(console.error);
    return this.#work;
  }

  async #react(traces, layout) {
    const zooms = Boolean(this.handlers.zoom) && !layout.scene;
    const size = { width: this.element.clientWidth, height: this.element.clientHeight };
    const settings = { ...arrange(prepared(layout, this.#scale), size.width, size.height), ...size };
    if (!layout.scene) settings.dragmode = zooms && !isTouch.matches && "zoom";
    const frame = layout.scene ? [corners(layout.scene)] : anchors(layout);
    this.#layout = layout;
    this.#picture = null;
    await Plotly.react(this.graph, [...traces, ...frame], settings, CONFIG);
    if (!this.#drawn) {
      this.graph.on("plotly_relayout", (event) => this.#moved(event));
      this.graph.on("plotly_relayouting", () => this.#layout.scene && this.#annotate());
    }
    this.#drawn = true;
  }

  #moved(event) {
    this.#picture = null;
    const eye = event["scene.camera"]?.eye;
    if (eye) this.handlers.turn?.([eye.x, eye.y, eye.z]);
    else if (Object.keys(event).some((key) => key.includes("range"))) this.handlers.zoom?.(rangesOf(this.graph));
  }

  #resized() {
    this.#hasRoom = this.visible;
    if (!this.#hasRoom || !this.figure) return;
    const { width, height } = this.graph.layout ?? {};
    const fits = width === this.element.clientWidth && height === this.element.clientHeight;
    if (fits && (this.#painting || this.#drawnFigure === this.figure)) return;
    this.draw(this.figure);
    if (!fits) this.handlers.resize?.();
  }

  #watchClicks() {
    const options = { capture: true };
    this.element.addEventListener("pointerdown", (down) => {
      if (down.button !== 0 || !down.isPrimary || down.target.closest(".handle")) return;
      const stop = new AbortController();
      const listen = (type, handle) => window.addEventListener(type, handle, { signal: stop.signal, ...options });
      for (const type of ["pointercancel", "pointerdown"]) listen(type, () => stop.abort());
      listen("pointerup", (up) => {
        stop.abort();
        const still = Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < 5;
        const values = still && valuesAt(this.graph, down);
        if (values) this.handlers.click?.(values, down);
      });
    }, options);
  }
}
