// From a scene to Plotly traces. Their looks come from the server, which draws with the same ones.

import { Formula } from "./tape.js";

/** @typedef {import("./engine.js").Program} Program */
/** @typedef {import("./engine.js").Trace} Trace */
/** @typedef {import("./scene.js").Scene} Scene */
/** @typedef {import("./stability.js").Equilibrium} Equilibrium */
/** @typedef {import("./window.js").Line} Line */

/**
 * One trace for all the lines, or none if they are empty.
 * @param {Trace} style
 * @param {(Line | null)[]} lines
 * @returns {Trace[]}
 */
function traced(style, ...lines) {
  const drawn = lines.filter((line) => line !== null).filter((line) => line[0].length);
  if (!drawn.length) return [];
  const column = (/** @type {number} */ axis) => {
    const whole = new Float64Array(drawn.reduce((total, line) => total + line[axis].length, 0));
    let at = 0;
    for (const line of drawn) {
      whole.set(line[axis], at);
      at += line[axis].length;
    }
    return whole;
  };
  return [{ ...style, ...Object.fromEntries(drawn[0].map((_, axis) => ["xyz"[axis], column(axis)])) }];
}

/**
 * @param {number[][]} points
 * @returns {Line | null}
 */
const through = (points) => points[0]?.map((_, axis) => points.map((point) => point[axis])) ?? null;

/**
 * On the phase line, a point has a height of 0.
 * @param {Scene} scene
 * @param {number[]} state
 */
const placeOf = ({ window }, state) => (state.length > 1 ? window.species.map((i) => state[i]) : [state[0], 0]);

/**
 * @param {Program} program
 * @param {Scene} scene
 * @param {(equilibrium: Equilibrium) => number[][]} places
 */
function marks(program, scene, places = ({ state }) => [placeOf(scene, state)]) {
  return (scene.equilibria ?? []).flatMap((equilibrium, k) => {
    const [name, points] = [`E${k + 1}`, places(equilibrium)];
    const { spatial, flat } = program.marks[equilibrium.type];
    return traced({ ...(points[0]?.length === 3 ? spatial : flat), name, text: points.map(() => name) }, through(points));
  });
}

/**
 * @param {Program} program
 * @param {Scene} scene
 * @param {number[]} surfaces The species that `scene.surfaces` belong to.
 */
export function portraitTraces(program, scene, surfaces) {
  const { styles } = program;
  const paths = (/** @type {string} */ role, /** @type {{curve: Line, arrows: Line}[]} */ list) => [
    ...traced(styles[role], ...list.map(({ curve }) => curve)),
    ...traced(styles[`${role} arrows`], ...list.map(({ arrows }) => arrows)),
  ];
  const lines = scene.growth ? phaseLine(styles, scene, scene.growth) : [
    ...scene.surfaces.flatMap((net, k) => traced(styles[`surface ${surfaces[k]}`], net)),
    ...traced(styles.field, scene.directionField),
    ...paths("incoming", scene.separatrices.filter(({ isIncoming }) => isIncoming)),
    ...paths("outgoing", scene.separatrices.filter(({ isIncoming }) => !isIncoming)),
    ...scene.nullclines.flatMap((line, species) => traced(styles[`nullcline ${species}`], line)),
    ...paths("earlier", scene.orbits.slice(0, -1)),
    ...paths(scene.run ? "calm" : "orbit", scene.orbits.slice(-1)),
    ...(scene.run ? traced(styles.run, runLine(scene.run.densities, scene.window)) : traced(styles.strobes, scene.strobes)),
  ];
  return [...lines, ...traced(styles.starts, through(scene.starts.map((start) => placeOf(scene, start)))), ...marks(program, scene)];
}

/**
 * A logarithmic axis shows any lower density at its end.
 * @param {number[][]} densities
 * @param {Scene["window"]} window
 */
const runLine = (densities, { species, log, ranges }) =>
  species.map((i, axis) => (log[axis] ? densities[i].map((x) => Math.max(x, ranges[axis][0])) : densities[i]));

/**
 * @param {Record<string, Trace>} styles
 * @param {Scene} scene
 * @param {Line} growth
 */
function phaseLine(styles, scene, growth) {
  const [densities, rates] = growth;
  const onLine = (/** @type {number[]} */ places) => [places, places.map(() => 0)];
  const heading = (/** @type {number} */ sign) => onLine(densities.filter((_, k) => k % 24 === 12 && sign * rates[k] > 0));
  const line = traced(styles.line, onLine(scene.window.grid(0, 2)));
  if (scene.isDelayed) return [...line, ...traced(styles.swing, growth)];
  return [
    ...line,
    ...traced(styles.growth, growth),
    ...traced(styles.orbit, ...scene.orbits.map(({ curve }) => onLine(curve[0]))),
    ...traced(styles.rising, heading(1)),
    ...traced(styles.falling, heading(-1)),
  ];
}

/**
 * @param {Program} program
 * @param {Scene} scene
 */
export const seriesTraces = ({ styles }, scene, role = "series") =>
  scene.series.flatMap((line, species) => [
    ...traced(styles[`earlier series ${species}`], ...scene.earlier.map((run) => run[species].map((column) => [...column, NaN]))),
    ...traced(styles[`${scene.run ? "calm series" : role} ${species}`], line),
    ...traced(styles[`${role} ${species}`], scene.run && [scene.run.times, scene.run.densities[species]]),
  ]);

/**
 * The pinned picture, for the portrait and for the time series.
 * @param {Program} program
 * @param {Scene} scene
 */
export function ghostTraces(program, scene) {
  const { styles } = program;
  const portrait = scene.growth ? traced(styles.pinned, scene.growth) : [
    ...traced(styles.pinned, ...scene.orbits.map(({ curve }) => curve)),
    ...scene.nullclines.flatMap((line, species) => traced(styles[`pinned nullcline ${species}`], line)),
    ...marks(program, scene).map((trace) => ({ ...trace, ...styles["pinned equilibrium"] })),
  ];
  return { portrait, series: seriesTraces(program, scene, "pinned series") };
}

/**
 * The terms of the Mechanism tab, across the axes of the server's `figure` and in its looks.
 * @param {Program} program
 * @param {import("./engine.js").Stage} stage
 * @param {import("./engine.js").Figure} figure
 */
export function mechanismTraces(program, stage, { data, layout }) {
  const values = program.parameters.map((name) => stage.values[name]);
  return program.mechanisms.flatMap(({ along, tape }, k) => {
    const state = [...stage.starts[stage.starts.length - 1]];
    const formula = new Formula(tape, state.length, values);
    const [first, end] = layout[`xaxis${data[k].xaxis.slice(1)}`].range;
    const densities = Array.from({ length: 241 }, (_, j) => (first ? first + ((end - first) * j) / 240 : end * (j / 240) ** 2));
    const heights = densities.map((x) => {
      state[along] = x;
      return formula.at(state)[0];
    });
    return traced(data[k], [densities, heights.map((y) => (Number.isFinite(y) ? y : NaN))]);
  });
}

/**
 * For two species, trace and determinant; otherwise the eigenvalues. The guides are the server's.
 * @param {Program} program
 * @param {Scene} scene
 * @param {import("./engine.js").Figure} figure
 */
export function linearisationTraces(program, scene, { data }) {
  const places = (/** @type {Equilibrium} */ { eigenvalues, state }) =>
    (state.length === 2 && eigenvalues.length && !scene.isDelayed ? [invariants(eigenvalues)] : eigenvalues);
  return [...data.filter(({ mode }) => mode === "lines"), ...marks(program, scene, places)];
}

/**
 * The trace and the determinant.
 * @param {import("./linear.js").Complex[]} eigenvalues
 */
export function invariants(eigenvalues) {
  const factor = (/** @type {number[]} */ [real, imaginary]) => (imaginary ? Math.hypot(real, imaginary) : real);
  return [eigenvalues.reduce((total, [real]) => total + real, 0), eigenvalues.reduce((total, z) => total * factor(z), 1)];
}
