// The Jacobian at an equilibrium, its eigenvalues and the type that they imply.

import { Field } from "./field.js";
import { block, eigenvalues } from "./linear.js";
import { rightmost } from "./roots.js";
import { Formula } from "./tape.js";

/** @typedef {import("./linear.js").Complex} Complex */

/**
 * @typedef {object} Equilibrium
 * @property {number[]} state
 * @property {string} type In the server's words, which are also the key of its mark.
 * @property {Complex[]} eigenvalues Sorted. None at a singular point. With delays, the rightmost roots.
 * @property {number[][]} matrix The Jacobian, with 0 for infinite entries that change no eigenvalue.
 * @property {boolean} hasJacobian Whether no entry was infinite.
 */

/** A number counts as zero if nudging the state and the parameters by this share can make it so. */
const NUDGE = 1e-7;
/** Rounding parts a double eigenvalue by 1e-8 of its size, and a triple one by 1e-5. */
const REAL = 1e-6;
const BLURRED = 1e-4;

/** @param {number[]} numbers */
const nudged = (numbers, seed = 1) => numbers.map((x, k) => x * (1 + NUDGE * Math.sin(seed + 2.4 * k)));

/**
 * @param {Field} field
 * @param {number[]} state
 * @returns {Equilibrium}
 */
export function describe(field, state) {
  const own = linearised(field, state);
  if (!own || isSteepNearby(field, state)) {
    return { state, type: "singular", eigenvalues: [], matrix: [], hasJacobian: false };
  }
  if (field.past) return withRoots(field, field.past, state);
  const moved = nudged(state).map((x, i) => x + NUDGE * field.units[i] * Math.cos(i));
  const near = linearised(new Field(field.equations, nudged(field.values, 2)), moved) ?? own;
  const largest = Math.max(...own.spectrum.map((z) => Math.hypot(...z)));
  /** @type {Complex[]} */
  const values = own.spectrum.map(([real, imaginary]) => {
    const error = Math.min(...near.spectrum.map((z) => Math.hypot(z[0] - real, z[1] - imaginary))) + 1e-15 * largest;
    const isReal = Math.abs(imaginary) <= REAL * Math.abs(real) + error;
    return [Math.abs(real) <= error ? 0 : real, isReal ? 0 : imaginary];
  });
  values.sort((a, b) => (Math.abs(a[0] - b[0]) > 1e-9 * Math.abs(a[0]) ? a[0] - b[0] : a[1] - b[1]));
  const matrix = own.matrix.map((row, i) => row.map((x, j) => (Math.abs(x) <= Math.abs(x - near.matrix[i][j]) ? 0 : x)));
  return { state, type: typeOf(values), eigenvalues: values, matrix, hasJacobian: own.isWhole };
}

/**
 * Its type is that of the rightmost roots, as many as an ordinary model would have.
 * @param {Field} field
 * @param {import("./field.js").Past} past
 * @param {number[]} state
 * @returns {Equilibrium}
 */
function withRoots({ size: n, values, delays }, { slopes, sources, logarithmic }, state) {
  const out = new Formula(slopes, n, values).at(state);
  /** How the rest answer to an absent species that has its density as a factor is no matter. */
  const slope = (/** @type {number} */ i, /** @type {number} */ j, /** @type {number} */ column) =>
    (i !== j && logarithmic[j] && !state[j] ? 0 : out[i * (n + sources.length) + column]);
  const distinct = [...new Set([0, ...delays])];
  const matrices = distinct.map((delay) => state.map((_, i) => state.map((__, j) =>
    sources.reduce((sum, source, k) => sum + (source === j && delays[k] === delay ? slope(i, j, n + k) : 0), delay ? 0 : slope(i, j, j)))));
  const roots = (matrices.flat(2).every(Number.isFinite) && rightmost({ matrices, delays: distinct })) || [];
  const size = Math.max(...roots.slice(-n).map((z) => Math.hypot(...z)));
  /** @type {Complex[]} */
  const spectrum = roots.map(([real, imaginary]) => [real, Math.abs(imaginary) <= REAL * Math.abs(real) ? 0 : imaginary]);
  const isClear = roots.length >= n && roots.every(([real]) => Math.abs(real) > 10 * NUDGE * size);
  return { state, type: isClear ? typeOf(spectrum.slice(-n)) : "unclear", eigenvalues: spectrum, matrix: [], hasJacobian: false };
}

/**
 * An absent species whose rate is per head gives its growth when rare as an eigenvalue, whatever
 * it does to the rest. Null if the others have no finite Jacobian.
 * @param {Field} field
 * @param {number[]} state
 */
function linearised(field, state) {
  const { size: n, logarithmic } = field;
  const out = field.slopes.at(state);
  const isIdle = state.map((x, i) => logarithmic[i] && x === 0);
  const whole = state.map((x, i) => state.map((_, j) =>
    (isIdle[i] ? (i === j ? out[i] : 0) : out[n * (i + 1) + j] * (logarithmic[i] ? x : 1))));
  const matrix = whole.map((row, i) => row.map((x, j) => (isIdle[j] && i !== j && !Number.isFinite(x) ? 0 : x)));
  if (![...matrix.flat(), ...out.subarray(0, n)].every(Number.isFinite)) return null;
  const all = state.map((_, i) => i);
  const blocks = [...all.filter((i) => isIdle[i]).map((i) => [i]), all.filter((i) => !isIdle[i])];
  const spectrum = blocks.flatMap((kept) => eigenvalues(block(matrix, kept)));
  return { matrix, spectrum, isWhole: whole.flat().every(Number.isFinite) };
}

/**
 * Under a loss such as y sqrt(x), x has an infinite slope at 0 as soon as y is not 0.
 * @param {Field} field
 * @param {number[]} state
 */
function isSteepNearby(field, state) {
  return state.some((x, i) => {
    if (x || field.logarithmic[i] || field.units[i]) return false;
    const slopes = field.slopes.at(state.map((other, j) => (j === i ? 0 : other || 1e-17)));
    return Math.abs(slopes[field.size * (i + 1) + i]) === Infinity;
  });
}

/**
 * "unclear" if rounding decides whether orbits turn.
 * @param {Complex[]} values
 */
function typeOf(values) {
  if (values.every(([real, imaginary]) => !real && imaginary)) return "centre (non-hyperbolic)";
  if (values.some(([real]) => !real)) return "non-hyperbolic";
  if (values.some(([real, imaginary]) => imaginary && Math.abs(imaginary) < BLURRED * Math.abs(real))) return "unclear";
  const turns = values.some(([, imaginary]) => imaginary);
  if (values.every(([real]) => real < 0)) return turns ? "stable spiral" : "stable node";
  if (values.every(([real]) => real > 0)) return turns ? "unstable spiral" : "unstable node";
  return turns ? "saddle-focus" : "saddle";
}
