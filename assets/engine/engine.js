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
 * @typedef {import("./field.js").Equations & {
 *   usual: number[], span: number, defaults: Record<string, number>,
 *   mechanisms: {along: number, tape: import("./tape.js").Tape}[],
 *   meanings: string[], aliases: string[], words: Record<string, string>, styles: Record<string, Trace>,
 *   marks: Record<string, {glyph: string, spatial: Trace, flat: Trace}>,
 * }} Program
 */

/**
 * What one model's pictures were computed from.
 * @typedef {object} Stage
 * @property {string} program Its key.
 * @property {Record<string, number>} values
 * @property {string[]} follows The parameters that the sliders set.
 * @property {number[][]} starts
 * @property {number} span
 * @property {{period: number, longest: number, setBy: string[]} | null} seasons With the longest step,
 *   and the parameters on which the period depends.
 * @property {boolean} hasEarlier Whether the earlier orbits have time series too.
 * @property {boolean} isClose Whether the window frames the orbits alone.
 * @property {number[]} surfaces
 * @property {ConstructorParameters<typeof import("./window.js").Window>[0]} window
 * @property {import("./equilibria.js").Known[]} equilibria
 * @property {boolean} [isHasty] Whether to draw more coarsely, for a slow device.
 */

/** @typedef {{stage: Stage, portrait: Figure, series: Figure, table: {header: unknown, rows: unknown}}} Pictures */
/**
 * @typedef {Pictures & {
 *   state: State, programs?: Record<string, Program | null>, second?: Pictures, curves?: Figure, linearisation?: Figure,
 * }} Frame
 */

/** `mayWiden` lets a close frame grow with its orbit. @typedef {{isHasty?: boolean, mayWiden?: boolean}} Manner */

/** A change of these needs axes or figures that only the server makes. */
const FRAMING = ["_axes", "_log", "_zoom", "_span", "_surfaces", "_together", "_earlier", "_noise"];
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
   */
  constructor(program, pictures, pinned) {
    this.program = program;
    this.pictures = pictures;
    this.#window = pictures.stage.window;
    const [portrait, series] = [pictures.portrait, pictures.series].map(({ data }) => data.filter(({ name }) => name.startsWith("pinned ")));
    this.#ghost = { key: JSON.stringify([pinned, pictures.stage.starts]), portrait, series };
  }

  /**
   * Null if the state holds text in place of a number, or has seasons of another period.
   * @param {State} state
   * @param {number[][]} starts
   */
  stageAt(state, starts) {
    const { stage } = this.pictures;
    const values = { ...stage.values, ...Object.fromEntries(stage.follows.map((name) => [name, plain(state[name])])) };
    const own = { ...stage, window: this.#window, values, starts: starts.map((start) => start.map(plain)) };
    if (stage.seasons?.setBy.some((name) => values[name] !== stage.values[name])) return null;
    return [...Object.values(values), ...own.starts.flat()].some(Number.isNaN) ? null : own;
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
    return {
      stage,
      scene,
      portrait: { layout, data: [...ghost.portrait, ...portraitTraces(program, scene, stage.surfaces)] },
      series: { ...pictures.series, data: [...ghost.series, ...seriesTraces(program, scene)] },
      table: stage.seasons ? pictures.table : { ...pictures.table, rows: tableRows(program, scene.equilibria, state._jacobian) },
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
    const scene = pinned.length ? computeScene(this.program, { ...stage, values, surfaces: [], hasEarlier: false }, []) : null;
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
      return program ? new Sketcher(program, pictures, k ? [] : frame?.state._ghost) : null;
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
    const isFramed = [...FRAMING, ...(FRAMING_BY_TAB[state._tab] ?? [])].every((key) => same(state[key], frame.state[key]));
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
