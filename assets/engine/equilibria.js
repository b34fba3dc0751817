// Equilibria by Newton's method, on each face: a choice of the species that are present.
//
// It starts from those last seen, from beside those of smaller faces, where a species may be
// invading, and from a scatter that finds the pair born at a fold.

import { members, solve } from "./linear.js";
import { describe } from "./stability.js";

/** @typedef {import("./field.js").Field} Field */
/** @typedef {import("./stability.js").Equilibrium} Equilibrium */

/**
 * An equilibrium as the server gave it. At a bifurcation or on a continuum, its type says just that.
 * @typedef {{state: number[], type: string}} Known
 */

/** Types that rounding can give or take away. */
const DELICATE = ["centre (non-hyperbolic)", "non-hyperbolic", "singular", "unclear"];
const SCATTERED = [0, 24, 40, 24, 24]; // starts on a face, by how many species it has
const MOST_FOUND = 24;
const MOST_ROUNDS = 50;
const SAME = 1e-7; // a double root is known only to the root of the rounding error
const FARTHEST = 1e15; // from the usual densities, as a factor

/**
 * A signed variable is never absent.
 * @param {number[]} state
 * @param {number[]} units
 */
export const faceOf = (state, units) => state.reduce((mask, x, i) => mask | (Number(x > 0 || units[i] > 0) << i), 0);

/**
 * @param {Field} field
 * @param {import("./tape.js").Numbers} a
 * @param {number[]} b
 * @param {number} share
 */
const isNear = (field, a, b, share) => b.every((x, i) => Math.abs(a[i] - x) <= share * field.sizeOf(i, x));

/**
 * Fewest species first. Null if it cannot tell, as within rounding of a bifurcation.
 * @param {Field} field
 * @param {number[]} usual A density for each species that sets its scale.
 * @param {Known[]} known The server's last answer, at other values.
 * @param {Known[]} previous Those of the frame before.
 * @returns {Equilibrium[] | null}
 */
export function equilibria(field, usual, known, previous) {
  if (known.some(({ type }) => type === "continuum")) return null;
  /** @type {number[][]} */
  const states = [];
  const { units } = field;
  for (let face = 0; face < 1 << field.size; face++) {
    if (faceOf(units, units) & ~face) continue;
    const seen = [...previous, ...known].map(({ state }) => state);
    const found = face ? rootsOn(field, face, usual, starts(face, usual, units, seen, states)) : [usual.map(() => 0)];
    if (!found) return null;
    const isListed = known.some(({ state }) => faceOf(state, units) === face);
    states.push(...found.filter((state) => isBalanced(field, state) ?? isListed));
  }
  const described = states.sort((a, b) => order(field, a, b)).map((state) => describe(field, state));
  // A delicate type is believed only where the model has it throughout, as the server last found.
  const isSound = (/** @type {Equilibrium} */ { state, type }) =>
    !DELICATE.includes(type) || known.some((other) => other.type === type && faceOf(other.state, units) === faceOf(state, units));
  return described.length <= MOST_FOUND && described.every(isSound) ? described : null;
}

/**
 * Whether the two lists hold the same points, of the same types.
 * @param {Field} field
 * @param {Known[]} ours
 * @param {Known[]} theirs
 */
export function agree(field, ours, theirs) {
  const isAmongOurs = (/** @type {Known} */ { state, type }) => ours.some((e) => e.type === type && isNear(field, e.state, state, 1e-5));
  return ours.length === theirs.length && theirs.every(isAmongOurs);
}

/**
 * @param {Field} field
 * @param {number[]} a
 * @param {number[]} b
 */
function order(field, a, b) {
  const differing = a.findIndex((x, i) => Math.abs(x - b[i]) > 1e-12 * field.sizeOf(i, x));
  return members(faceOf(a, field.units)).length - members(faceOf(b, field.units)).length || a[differing] - b[differing];
}

/**
 * Whether the absent species stay absent. Null if a rate is 0/0, which leaves it to the server.
 * @param {Field} field
 * @param {number[]} state
 */
function isBalanced(field, state) {
  const rates = state.map((x, i) => (x || field.units[i] ? 0 : field.growth(i, state)));
  return rates.some((rate) => Math.abs(rate) > 0) ? false : rates.some(Number.isNaN) ? null : true;
}

/**
 * @param {number} face
 * @param {number[]} usual
 * @param {number[]} units
 * @param {number[][]} seen Equilibria at nearby values.
 * @param {number[][]} smaller Those found so far at these values.
 */
function* starts(face, usual, units, seen, smaller) {
  const onFace = (/** @type {(i: number) => number} */ density) => usual.map((_, i) => (face & (1 << i) ? density(i) : 0));
  yield* seen.filter((state) => faceOf(state, units) === face);
  for (const state of smaller.filter((other) => (faceOf(other, units) | face) === face)) {
    for (const rarity of [1e-4, 0.1]) yield onFace((i) => state[i] || rarity * usual[i]);
  }
  for (let k = 1; k <= SCATTERED[members(face).length]; k++) {
    const decades = k % 3 ? 1.5 : 5;
    // Multiples of irrational numbers spread evenly, however many are taken.
    const spread = (/** @type {number} */ i) => decades * Math.LN10 * (2 * ((k * Math.sqrt([2, 3, 5, 7][i])) % 1) - 1);
    yield onFace((i) => (units[i] ? units[i] * Math.sinh(spread(i)) : usual[i] * Math.exp(spread(i))));
  }
}

/**
 * The unknowns are relative changes of the densities, limited to a factor of ten, so that the
 * densities stay positive. Null if it creeps, as it does onto a double root.
 * @param {Field} field
 * @param {number} face
 * @param {number[]} usual
 * @param {Iterable<number[]>} guesses
 */
function rootsOn(field, face, usual, guesses) {
  const [present, n] = [members(face), field.size];
  const m = present.length;
  const [rows, x] = [present.map(() => new Float64Array(m + 1)), new Float64Array(n)];
  /** @type {number[][]} */
  const found = [];
  for (const guess of guesses) {
    x.set(guess);
    for (let round = 1; round <= MOST_ROUNDS; round++) {
      const out = field.slopes.at(x);
      for (let a = 0; a < m; a++) {
        const i = present[a];
        for (let b = 0; b < m; b++) rows[a][b] = out[n * (i + 1) + present[b]] * field.sizeOf(present[b], x[present[b]]);
        if (!field.logarithmic[i] && !field.units[i]) rows[a][a] -= out[i]; // as if per head, so that 0 is no root
        rows[a][m] = -out[i];
      }
      if (!solve(rows, m)) break;
      let step = 0;
      for (let a = 0; a < m; a++) {
        const i = present[a];
        if (field.units[i]) x[i] += field.sizeOf(i, x[i]) * Math.min(Math.max(rows[a][m], -9), 9);
        else x[i] *= Math.min(Math.max(1 + rows[a][m], 0.1), 10);
        const size = field.sizeOf(i, x[i]);
        step = size < usual[i] * FARTHEST && size > usual[i] / FARTHEST ? Math.max(step, Math.abs(rows[a][m])) : NaN;
      }
      if (Number.isNaN(step) || (step < 1e-3 && found.some((root) => isNear(field, x, root, SAME)))) break;
      if (step < 1e-9) {
        found.push([...x].map((value, i) => (Math.abs(value) < 1e-12 * field.units[i] ? 0 : value)));
        break;
      }
      if (round === MOST_ROUNDS && step < 1e-5) return null;
    }
  }
  return found;
}
