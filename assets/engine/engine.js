// The page's own engine. It redraws the server's last frame at other values, with no request.
//
// It knows no theory, and touches no document. Where it is unsure it says so, and the page asks the
// server instead. components/programs.py writes what it reads.

import { agree, equilibria } from "./equilibria.js";
import { widened, withRanges } from "./following.js";
import { tableRows } from "./rows.js";
import { computeScene, fieldOf, track } from "./scene.js";
import { ghostTraces, linearisationTraces, mechanismTraces, portraitTraces, seriesTraces } from "./traces.js";

/** @typedef {Record<string, any>} Trace */
/** @typedef {{data: Trace[], layout: Record<string, any>}} Figure */
/** The page's state, as scripts/state.js holds it. @typedef {Record<string, any>} State */

/**
 * What does not change while a model is on show. `usual` is a density for each species, and
 * for each face `meanings` says who is present, and `aliases` what the paper calls it.
 * With noise it has `drifts`, for delays of 0 and for others.
 * @typedef {import("./field.js").Equations & {
 *   usual: number[], span: number, defaults: Record<string, number>,
 *   mechanisms: {along: number, tape: import("./tape.js").Tape}[],
 *   meanings: string[], aliases: string[], words: Record<string, string>, styles: Record<string, Trace>,
 *   drifts?: {prompt: import("./noise.js").Drift, delayed?: import("./noise.js").Drift},
 *   marks: Record<string, {glyph: string, spatial: Trace, flat: Trace}>,
 * }} Program
 */

/**
 * What one model's pictures were computed from.
 * @typedef {object} Stage
 * @property {string} program Its key.
 * @property {Record<string, number>} values
 * @property {string[]} follows The parameters that the sliders set.
 * @property {string[]} species
 * @property {number[][]} starts
 * @property {number} span
 * @property {{period: number, longest: number, setBy: string[]} | null} seasons With the longest step,
 *   and the parameters on which the period depends.
 * @property {boolean} hasEarlier Whether the earlier orbits have time series too.
 * @property {boolean} isClose Whether the window frames the orbits alone.
 * @property {number[]} surfaces
 * @property {ConstructorParameters<typeof import("./window.js").Window>[0]} window
 * @property {import("./equilibria.js").Known[]} equilibria
 * @property {import("./noise.js").Noise | null} [noise]
 * @property {boolean} [isHasty] Whether to draw more coarsely, for a slow device.
 */

/** @typedef {{stage: Stage, portrait: Figure, series: Figure, table: {header: object[], rows: unknown}}} Pictures */
/**
 * @typedef {Pictures & {
 *   state: State, programs?: Record<string, Program | null>, second?: Pictures, curves?: Figure, linearisation?: Figure,
 * }} Frame
 */

/** `mayWiden` lets a close frame grow with its orbit. @typedef {{isHasty?: boolean, mayWiden?: boolean}} Manner */

/** A change of these needs axes or figures that only the server makes. */
const FRAMING = ["_axes", "_log", "_zoom", "_span", "_surfaces", "_together", "_earlier"];
const FRAMING_BY_TAB = /** @type {Record<string, string[]>} */ ({ compare: ["_tab", "_beside", "_starts"], mechanism: ["_tab", "_starts"] });
const MOST_PROGRAMS = 12;

/** @type {(a: unknown, b: unknown) => boolean} */
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

/**
 * A number, or typed text that can be read in only one way. Other text is the server's to read.
 * @param {unknown} value
 */
const plain = (value) => (typeof value === "number" || /^\d*\.?\d+$/.test(String(value)) ? Number(value) : NaN);

/** One model's part of a frame. */
class Sketcher {
  /** @type {import("./equilibria.js").Known[]} */
  #previous = [];
  /** @type {boolean | undefined} */
  #isTrusted;
  /** @type {{key: string, portrait: Trace[], series: Trace[]}} */
  #ghost;
  #window;

  /**
   * @param {Program} program
   * @param {Pictures} pictures The server's.
   * @param {unknown} pinned The values of their ghost.
   * @param {string[]} noisy The names under which the state has each species' noise.
   */
  constructor(program, pictures, pinned, noisy) {
    this.noisy = noisy;
    this.program = program;
    this.pictures = pictures;
    this.#window = pictures.stage.window;
    const [portrait, series] = [pictures.portrait, pictures.series].map(({ data }) => data.filter(({ name }) => name.startsWith("pinned ")));
    this.#ghost = { key: JSON.stringify([pinned, pictures.stage.starts]), portrait, series };
  }

  /**
   * Null if the state holds text in place of a number, a negative delay, or seasons of another period.
   * @param {State} state
   * @param {number[][]} starts
   */
  stageAt(state, starts) {
    const { stage } = this.pictures;
    const values = { ...stage.values, ...Object.fromEntries(stage.follows.map((name) => [name, plain(state[name])])) };
    const given = new Map(state._noise);
    const strengths = stage.species.map((_, i) => plain(given.get(this.noisy[i]) ?? 0));
    const noise = { strengths, seed: plain(state._seed), threshold: plain(state._threshold) };
    const own = { ...stage, window: this.#window, values, starts: starts.map((start) => start.map(plain)), noise: strengths.some(Boolean) ? noise : null };
    if (stage.seasons?.setBy.some((name) => values[name] !== stage.values[name])) return null;
    const isValid = Number.isSafeInteger(noise.seed) && fieldOf(this.program, own).delays.every((delay) => delay >= 0);
    return isValid && ![...Object.values(values), ...own.starts.flat(), ...strengths, noise.threshold].some(Number.isNaN) ? own : null;
  }

  /**
   * @param {State} state
   * @param {number[][]} starts
   * @param {[string, number][]} pinned
   * @param {Manner} manner
   * @returns {(Pictures & {scene: import("./scene.js").Scene}) | null}
   */
  sketch(state, starts, pinned, { isHasty, mayWiden }) {
    const [{ program, pictures }, stage] = [this, this.stageAt(state, starts)];
    if (!stage) return null;
    this.#isTrusted ??= this.#findsWhatTheServerFound();
    const scene = computeScene(program, { ...stage, isHasty }, this.#isTrusted ? this.#previous : null);
    this.#previous = scene.equilibria ?? this.#previous;
    const ranges = mayWiden && stage.isClose && widened(stage.window, pictures.stage.window.ranges, scene.series);
    if (ranges) {
      this.#window = { ...stage.window, ranges };
      return this.sketch(state, starts, pinned, { isHasty });
    }
    const layout = stage.window === pictures.stage.window ? pictures.portrait.layout : withRanges(pictures.portrait.layout, stage.window);
    const ghost = this.#ghostAt(stage, pinned);
    const header = pictures.table.header.map((cell, k, all) => (all[k + 1] ? cell : { ...cell, text: program.words[scene.isDelayed ? "roots" : "eigenvalues"] }));
    return {
      stage,
      scene,
      portrait: { layout, data: [...ghost.portrait, ...portraitTraces(program, scene, stage.surfaces)] },
      series: { ...pictures.series, data: [...ghost.series, ...seriesTraces(program, scene)] },
      table: stage.seasons ? pictures.table : { header, rows: tableRows(program, scene.equilibria, state._jacobian, scene.isDelayed) },
    };
  }

  /** At the server's own values. To be unsure there, as at a bifurcation, is no disagreement. */
  #findsWhatTheServerFound() {
    const { stage } = this.pictures;
    if (stage.seasons || stage.equilibria.some(({ type }) => type === "bifurcation")) return true;
    const field = fieldOf(this.program, stage);
    const found = equilibria(field, this.program.usual, stage.equilibria, []);
    return !found || agree(field, found, stage.equilibria);
  }

  /**
   * @param {Stage} stage
   * @param {[string, number][]} pinned
   */
  #ghostAt(stage, pinned) {
    const key = JSON.stringify([pinned, stage.starts]);
    if (key === this.#ghost.key) return this.#ghost;
    const values = { ...this.program.defaults, ...Object.fromEntries(pinned.map(([name, value]) => [name, plain(value)])) };
    const scene = pinned.length ? computeScene(this.program, { ...stage, values, surfaces: [], hasEarlier: false, noise: null }, []) : null;
    return (this.#ghost = { key, ...(scene ? ghostTraces(this.program, scene) : { portrait: [], series: [] }) });
  }
}

export class Engine {
  /** Null for a model that is too large to send. @type {Map<string, Program | null>} */
  #programs = new Map();
  /** @type {Frame | null} */
  #frame = null;
  /** @type {(Sketcher | null)[]} */
  #sketchers = [];

  /** The keys of the programs that need not be sent again. */
  get known() {
    return [...this.#programs.keys()].slice(-MOST_PROGRAMS);
  }

  /**
   * Take a frame of the server's as the one to redraw, or null to have none.
   * @param {Frame | null} frame
   */
  learn(frame) {
    for (const [key, program] of Object.entries(frame?.programs ?? {})) {
      this.#programs.delete(key);
      this.#programs.set(key, program);
    }
    for (const key of [...this.#programs.keys()].slice(0, -2 * MOST_PROGRAMS)) this.#programs.delete(key);
    this.#frame = frame;
    this.#sketchers = [frame, frame?.second].map((pictures, k) => {
      const program = pictures && this.#programs.get(pictures.stage.program);
      return program ? new Sketcher(program, pictures, k ? [] : frame?.state._ghost, frame?.stage.species ?? []) : null;
    });
  }

  /**
   * The newest orbit at even times, or null if the server must be asked for it.
   * @param {State} state
   */
  track(state) {
    const [own] = this.#sketchers;
    const stage = own?.stageAt(state, state._starts);
    return own && stage && stage.span === state._span ? track(fieldOf(own.program, stage), stage) : null;
  }

  /**
   * A frame for that state, or null if there can be none. If it has a `doubt`, then what it shows
   * is true, but something is missing from it.
   * @param {State} state
   * @param {Manner} manner
   */
  sketch(state, manner = {}) {
    const [frame, [own, other]] = [this.#frame, this.#sketchers];
    const first = frame?.state.model === state.model && own?.sketch(state, state._starts, state._ghost, manner);
    if (!frame || !own || !first) return null;
    const second = state._tab === "compare" && frame.second && other?.sketch(state, frame.second.stage.starts, [], manner);
    // With a delay the roots have a plane of their own, in place of that of trace and determinant.
    const isSamePlane = state._tab !== "mechanism" || first.scene.isDelayed === Boolean(fieldOf(own.program, frame.stage).past);
    const isFramed = isSamePlane && [...FRAMING, ...(FRAMING_BY_TAB[state._tab] ?? [])].every((key) => same(state[key], frame.state[key]));
    const secondDoubt = state._tab === "compare" ? (second ? second.scene.doubt : "second model") : null;
    const { curves, linearisation } = state._tab === "mechanism" ? frame : {};
    return {
      ...first,
      doubt: isFramed ? (first.scene.doubt ?? secondDoubt) : "axes",
      values: first.stage.values,
      second: second || undefined,
      curves: curves && { ...curves, data: mechanismTraces(own.program, { ...first.stage, starts: frame.stage.starts }, curves) },
      linearisation: linearisation && { ...linearisation, data: linearisationTraces(own.program, first.scene, linearisation) },
    };
  }
}
