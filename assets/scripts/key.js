// The keys, which name every curve and mark that the plots on show have drawn.

import { all, byId, make } from "./dom.js";
import { namedPoints } from "./labels.js";
import { plots, whenDrawn } from "./plot.js";
import { page, when } from "./state.js";

/** @typedef {import("./plot.js").Plot} Plot */
/** @typedef {import("../engine/engine.js").Trace} Trace */

/** These plots have a key of their own, with a line for the sliders. The rest share one. */
const OWN_KEYS = /** @type {Record<string, string>} */ ({ "bifurcation-diagram": "diagram-legend", "sweep-plot": "sweep-legend" });
const DASHES = /** @type {Record<string, string>} */ ({ dot: "2 3", dash: "7 4", dashdot: "7 3 2 3", longdash: "14 4" });

/**
 * @param {string} words
 * @param {Element[]} samples
 */
const entry = (words, ...samples) => make("span", { className: "key drawn" }, ...samples, words);

/**
 * @param {string} glyph
 * @param {string} colour
 */
const sign = (glyph, colour = "") => make("i", { ariaHidden: "true", style: `color: ${colour}` }, glyph);

/** @param {Trace} trace */
function sampleOf({ meta, line, marker, opacity = 1, z, colorscale, fillcolor }) {
  if (meta.glyph) return sign(meta.glyph, meta.layer === "equilibria" ? "" : (marker ?? line).color);
  if (colorscale || fillcolor) return sign("■", fillcolor ?? colorscale[0][1]);
  const [svg, stroke] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  svg.setAttribute("viewBox", "0 0 20 10");
  svg.classList.toggle("ramp", Boolean(meta.isRamp));
  stroke.setAttribute("d", "M0 5H20");
  const width = Math.min(Math.max(line.width / (z ? 2 : 1), 1.3), 3.5);
  Object.assign(stroke.style, { stroke: line.color, strokeWidth: width, strokeDasharray: DASHES[line.dash] ?? "", opacity });
  svg.append(stroke);
  return svg;
}

/**
 * The key's words for a trace, without the stability that a class is asked to predict.
 * @param {Trace} meta
 * @returns {string}
 */
function untold({ layer, key }) {
  if (layer === "equilibria") return key.startsWith("continuum") ? key : "equilibrium";
  return layer === "separatrices" ? "separatrix" : layer === "cycles" ? key.replace(/^(un)?stable /, "") : key;
}

/**
 * @param {Plot[]} shown
 * @returns {HTMLElement[]}
 */
function entriesOf(shown) {
  /** @type {Map<string, {words: Set<string>, sample: Element}>} */
  const found = new Map();
  for (const { meta, ...trace } of shown.flatMap((plot) => plot.shown)) {
    for (const [letters, name] of meta?.marks ?? []) found.set(name, { words: new Set([name]), sample: sign(letters) });
    if (!meta?.key || !trace.x.length) continue;
    const key = page.state._hide.includes("table") ? untold(meta) : meta.key;
    // What looks the same shares an entry: two models' nullclines, or two kinds of saddle in 3D.
    const id = String(meta.species ?? meta.glyph ?? meta.key.replace(/, pale.*/, ""));
    const words = (meta.isRamp ? new Set() : (found.get(id)?.words ?? new Set())).add(key);
    if (!found.get(id)?.sample.matches(".ramp") || meta.isRamp) found.set(id, { words, sample: sampleOf({ meta, ...trace }) });
  }
  /** @type {Map<string, Element[]>} */
  const samples = new Map();
  for (const { words, sample } of found.values()) {
    const text = [...words].slice(0, sample.matches(".ramp") ? 1 : 3).join(" or ");
    samples.set(text, [...(samples.get(text) ?? []), sample]);
  }
  return [...samples].map(([text, own]) => entry(text, ...own));
}

/**
 * The names of the equilibria that lie beyond the axes.
 * @param {Plot} plot
 */
function outOfView({ graph, shown }) {
  const inside = new Set(namedPoints(graph, shown).map(({ trace }) => trace));
  return shown.filter((trace) => trace.meta?.layer === "equilibria" && trace.meta.key && trace.name && !inside.has(trace)).map(({ name }) => name);
}

/**
 * @param {HTMLElement} legend
 * @param {HTMLElement[]} entries
 */
function fill(legend, entries) {
  const old = [...legend.querySelectorAll(".drawn")];
  if (old.map((e) => e.outerHTML).join() === entries.map((e) => e.outerHTML).join()) return;
  for (const key of old) key.remove();
  legend.append(...entries);
}

let request = 0;

function fillShared() {
  const shown = Object.values(plots).filter((plot) => plot.visible && !OWN_KEYS[plot.element.id]);
  const beyond = shown.filter(({ element }) => element.id.endsWith("-portrait")).flatMap((plot) => {
    const [names, whose] = [outOfView(plot), plot.element.id.startsWith("second") ? " of the second" : ""];
    return names.length ? [make("span", { className: "drawn" }, `Beyond the axes: ${names.join(", ")}${whose}`)] : [];
  });
  const moment = all(".plot-marks .dot").length || (page.state._tab === "explore" && !page.state._hide.includes("series")) ? [entry("moment", sign("◉", "var(--accent)"))] : [];
  fill(byId("portrait-legend"), [...entriesOf(shown), ...(shown.length ? moment : []), ...beyond]);
}

when("open", () => page.state._hide.includes("table") && fillShared());
when("change", (changes) => "_hide" in changes && fillShared());
whenDrawn((plot) => {
  const own = OWN_KEYS[plot.element.id];
  if (own) return fill(byId(own), [...entriesOf([plot]), entry("the slider", sign("│", "var(--accent)"))]);
  cancelAnimationFrame(request);
  request = requestAnimationFrame(fillShared);
});
