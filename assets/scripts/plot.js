// A plot that Plotly draws when the page rests, and a canvas paints while it moves.

import { make } from "./dom.js";
import { prepared } from "./figures.js";
import { canPaint, paint, rangesOf, valuesAt } from "./painter.js";

const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  showTips: false,
  showAxisRangeEntryBoxes: false,
  doubleClick: false,
  typesetMath: false,
};
const ZOOM_BUTTONS = [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d"]];
const BLANK = { type: "scatter3d", x: [null], y: [null], z: [null], mode: "markers" };
const isTouch = matchMedia("(pointer: coarse)");

export class Plot {
  /** The newest figure, as the server sent it. */
  figure = null;
  #drawn = false;
  #work = Promise.resolve();

  /** Handlers: `click(values)`, `zoom(ranges)`, `turn(eye)` and `resize()`. */
  constructor(element, handlers = {}) {
    Object.assign(this, { element, handlers, graph: make("div"), canvas: make("canvas") });
    element.append(this.graph, this.canvas);
    this.#watchClicks();
    new ResizeObserver(() => this.#resized()).observe(element);
    document.addEventListener("ecophase:restyle", () => this.figure && this.draw(this.figure));
  }

  get visible() {
    return this.element.clientWidth > 0;
  }

  /** The size of the area inside the axes, roughly. */
  get pixels() {
    return [this.element.clientWidth - 72, this.element.clientHeight - 50];
  }

  draw(figure) {
    return this.#queue(figure, async () => {
      await this.#react(prepared(figure.data), figure.layout);
      this.element.classList.remove("painting");
    });
  }

  /** Show the figure's traces on the axes that are there now. */
  paint(figure) {
    if (!this.#drawn || !canPaint(figure.data)) return this.draw(figure);
    return this.#queue(figure, async () => {
      if (figure.layout.scene && !this.element.classList.contains("painting")) {
        await this.#react([BLANK], figure.layout); // a style cannot hide what WebGL has drawn
      }
      paint(this.canvas, this.graph, prepared(figure.data));
      this.element.classList.add("painting");
    });
  }

  /** Work is done in order, and skipped once a newer figure has come. */
  #queue(figure, work) {
    this.figure = figure;
    const next = this.#work.then(() => (this.figure === figure && this.visible ? work() : null));
    this.#work = next.catch(console.error);
    return this.#work;
  }

  async #react(traces, layout) {
    const zooms = Boolean(this.handlers.zoom) && !layout.scene;
    const size = { width: this.element.clientWidth, height: this.element.clientHeight };
    // On a phone a drag must scroll the page; the buttons still zoom.
    const dragmode = this.graph.layout?.dragmode ?? (isTouch.matches ? false : "zoom");
    const settings = { ...prepared(layout), ...size, ...(zooms && { dragmode }) };
    const config = { ...CONFIG, modeBarButtons: ZOOM_BUTTONS, displayModeBar: zooms && "hover" };
    await Plotly.react(this.graph, traces, settings, config);
    if (!this.#drawn) this.graph.on("plotly_relayout", (event) => this.#moved(event));
    this.#drawn = true;
  }

  #moved(event) {
    const eye = event["scene.camera"]?.eye;
    if (eye) this.handlers.turn?.([eye.x, eye.y, eye.z]);
    else if (Object.keys(event).some((key) => key.includes("range"))) this.handlers.zoom?.(rangesOf(this.graph));
  }

  #resized() {
    if (!this.visible || !this.figure) return;
    const { width, height } = this.graph.layout ?? {};
    const fits = width === this.element.clientWidth && height === this.element.clientHeight;
    if (this.element.classList.contains("painting") && fits) return;
    this.draw(this.figure);
    if (!fits) this.handlers.resize?.();
  }

  #watchClicks() {
    const options = { capture: true };
    this.element.addEventListener("pointerdown", (down) => {
      if (down.button !== 0 || down.target.closest(".modebar")) return;
      const stop = new AbortController();
      const listen = (type, handle) => window.addEventListener(type, handle, { signal: stop.signal, ...options });
      listen("pointercancel", () => stop.abort());
      listen("pointerup", (up) => {
        stop.abort();
        const still = Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < 5;
        const values = still && valuesAt(this.graph, down);
        if (values) this.handlers.click?.(values, down);
      });
    }, options);
  }
}
