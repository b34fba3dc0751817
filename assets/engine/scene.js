// Everything that moves in one model's pictures, at one set of values.

import { arrowheads, directionField } from "./arrows.js";
import { Series, Tracer } from "./curves.js";
import { equilibria } from "./equilibria.js";
import { Field } from "./field.js";
import { firstRun } from "./noise.js";
import { nullclines } from "./nullclines.js";
import { Orbit } from "./orbits.js";
import { separatrices } from "./separatrices.js";
import { surfaces } from "./surfaces.js";
import { Window } from "./window.js";

/** @typedef {import("./window.js").Line} Line */
/** @typedef {ReturnType<typeof computeScene>} Scene */

/** The server's; and in haste, one that keeps an orbit within a pixel unless it is chaotic. */
const TOLERANCE = 1e-9;
const HASTY_TOLERANCE = 3e-7;
const HASTY_COARSENESS = 1.8;
const CEILING = 1e100;
const SWING = 4; // points in each step
const TRACK = 5000; // intervals of time
/** For all orbits together, in steps times the operations of one: about 40 ms on a laptop. */
const MOST_WORK = 3e6;
const STEP_OVERHEAD = 30; // as many operations cost what the rest of a step does

/**
 * `doubt` says why the scene is incomplete, if it is. `equilibria` is null if they are the cause.
 * @param {import("./engine.js").Program} program
 * @param {import("./engine.js").Stage} stage
 * @param {import("./equilibria.js").Known[] | null} previous The equilibria of the frame before.
 *   Null if the search for them is not to be trusted.
 */
export function computeScene(program, stage, previous) {
  const field = fieldOf(program, stage);
  const window = new Window(stage.window);
  const hasField = !stage.seasons && !field.past;
  const found = stage.seasons ? [] : previous && equilibria(field, program.usual, stage.equilibria, previous);
  const { paths, series, earlier, strobes, swing, trouble } = orbits(field, stage, window);
  // The server makes other steps where only some of the delays are 0.
  const drift = field.past ? field.delays.every(Boolean) && program.drifts?.delayed : program.drifts?.prompt;
  const run = stage.noise && drift ? firstRun(drift, field, stage, stage.noise) : null;
  const isPlanar = hasField && field.size === 2;
  return {
    doubt: found ? (trouble ?? (stage.noise && !run ? "noise" : null)) : "equilibria",
    isDelayed: Boolean(field.past),
    run,
    window,
    starts: stage.starts,
    equilibria: found,
    orbits: paths,
    series,
    earlier,
    strobes,
    growth: field.size > 1 ? null : hasField ? growth(field, window) : swing,
    directionField: isPlanar ? directionField(field, window) : null,
    nullclines: isPlanar ? nullclines(field, window, found ?? [], stage.isHasty ? 60 : 100) : [],
    separatrices: isPlanar ? [...separatrices(field, found ?? [], window, program.span)] : [],
    surfaces: hasField && field.size === 3 && window.species.length === 3 ? surfaces(field, window, stage.surfaces) : [],
  };
}

/**
 * @param {import("./engine.js").Program} program
 * @param {import("./engine.js").Stage} stage
 */
export const fieldOf = (program, stage) => new Field(program, program.parameters.map((name) => stage.values[name]));

/** @param {Field} field */
const mostSteps = ({ equations: { rates }, size }) => MOST_WORK / (rates.steps.length - rates.fixed + STEP_OVERHEAD * size);

/**
 * The newest orbit at even times up to `end`, for a point to run along. Null if it is too stiff.
 * @param {Field} field
 * @param {import("./engine.js").Stage} stage
 */
export function track(field, { starts, span, seasons }) {
  const start = starts[starts.length - 1];
  const [orbit, densities] = [new Orbit(field, start, TOLERANCE), start.map((x) => [x])];
  orbit.longest = seasons?.longest ?? Infinity;
  const trouble = orbit.follow(span, CEILING, mostSteps(field), () => {
    for (let s; (s = ((densities[0].length * span) / TRACK - orbit.t) / orbit.h) <= 1 + 1e-9;) {
      densities.forEach((column, species) => column.push(orbit.density(species, s)));
    }
    return true;
  });
  return trouble ? null : { end: ((densities[0].length - 1) * span) / TRACK, densities };
}

/**
 * The newest is followed first, so that it is whole if the work runs out.
 * @param {Field} field
 * @param {import("./engine.js").Stage} stage
 * @param {Window} window
 */
function orbits(field, { starts, span, isHasty, hasEarlier, seasons }, window) {
  let budget = mostSteps(field);
  /** @type {import("./orbits.js").Trouble} */
  let trouble = null;
  /** For each orbit, a line for each species. @type {Line[][]} */
  const courses = [];
  const paths = [];
  /** Where the newest orbit is at the start of each period. */
  const strobes = window.emptyLine();
  /** For one species with a past: the newest orbit's densities and their rates of change. @type {Line} */
  const swing = [[], []];
  for (const start of [...starts].reverse()) {
    const orbit = new Orbit(field, start, isHasty ? HASTY_TOLERANCE : TOLERANCE);
    const period = (!paths.length && seasons?.period) || Infinity;
    orbit.longest = seasons?.longest ?? Infinity;
    const tracer = new Tracer(orbit, window, Infinity, isHasty ? HASTY_COARSENESS : 1);
    const recorders = paths.length && !hasEarlier ? [] : start.map((_, species) => new Series(orbit, species, span));
    const own = orbit.follow(span, CEILING, budget, () => {
      tracer.add();
      for (const recorder of recorders) recorder.add();
      for (let k = swing[0].length ? 1 : 0; field.past && field.size === 1 && !paths.length && k <= SWING; k++) {
        const density = orbit.density(0, k / SWING);
        swing[0].push(density);
        swing[1].push((orbit.slope(0, k / SWING) / orbit.h) * (orbit.logarithmic[0] ? density : 1));
      }
      for (let s; (s = ((strobes[0].length + 1) * period - orbit.t) / orbit.h) <= 1 + 1e-9;) {
        window.species.forEach((species, axis) => strobes[axis].push(orbit.density(species, s)));
      }
      return true;
    });
    trouble ??= own;
    budget -= orbit.work;
    if (recorders.length) courses.push(recorders.map((recorder) => recorder.finish()));
    const curve = tracer.finish();
    paths.unshift({ curve, arrows: curve.length > 1 ? arrowheads(curve, window, 7) : window.emptyLine() });
  }
  const [series, ...earlier] = courses;
  return { paths, series, earlier, strobes, swing, trouble };
}

/**
 * One species' densities and their rates of change. The two sides of a pole are not joined.
 * @param {Field} field
 * @param {Window} window
 * @returns {Line}
 */
function growth(field, window) {
  const densities = window.grid(0, 409);
  const rates = densities.map((x) => field.growth(0, [x]));
  const typical = rates.map(Math.abs).filter(Number.isFinite).sort((a, b) => a - b)[rates.length >> 1];
  const isPole = (/** @type {number} */ k) => {
    const middle = Math.abs(field.growth(0, [(densities[k - 1] + densities[k]) / 2]));
    return middle > Math.max(Math.min(Math.abs(rates[k - 1]), Math.abs(rates[k])), 3 * typical);
  };
  return [densities, rates.map((rate, k) => (Number.isFinite(rate) && !(rate * rates[k - 1] < 0 && isPole(k)) ? rate : NaN))];
}
