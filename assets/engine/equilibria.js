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

/** @param {number[]} state */
export const faceOf = (state) => state.reduce((mask, x, i) => mask | (Number(x > 0) << i), 0);

/**
 * @param {import("./tape.js").Numbers} a
 * @param {number[]} b
 * @param {number} share
 */
const isNear = (a, b, share) => b.every((x, i) => Math.abs(a[i] - x) <= share * x);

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
  for (let face = 0; face < 1 << field.size; face++) {
    const seen = [...previous, ...known].map(({ state }) => state);
    const found = face ? rootsOn(field, face, usual, starts(face, usual, seen, states)) : [usual.map(() => 0)];
    if (!found) return null;
    const isListed = known.some(({ state }) => faceOf(state) === face);
    states.push(...found.filter((state) => isBalanced(field, state) ?? isListed));
  }
  const described = states.sort(order).map((state) => describe(field, state));
  // A delicate type is believed only where the model has it throughout, as the server last found.
  const isSound = (/** @type {Equilibrium} */ { state, type }) =>
    !DELICATE.includes(type) || known.some((other) => other.type === type && faceOf(other.state) === faceOf(state));
  return described.length <= MOST_FOUND && described.every(isSound) ? described : null;
}

/**
 * Whether the two lists hold the same points, of the same types.
 * @param {Known[]} ours
 * @param {Known[]} theirs
 */
export function agree(ours, theirs) {
  const isAmongOurs = (/** @type {Known} */ { state, type }) => ours.some((e) => e.type === type && isNear(e.state, state, 1e-5));
  return ours.length === theirs.length && theirs.every(isAmongOurs);
}

/**
 * @param {number[]} a
 * @param {number[]} b
 */
function order(a, b) {
  const differing = a.findIndex((x, i) => Math.abs(x - b[i]) > 1e-12 * x);
  return members(faceOf(a)).length - members(faceOf(b)).length || a[differing] - b[differing];
}

/**
 * Whether the absent species stay absent. Null if a rate is 0/0, which leaves it to the server.
 * @param {Field} field
 * @param {number[]} state
 */
function isBalanced(field, state) {
  const rates = state.map((x, i) => (x ? 0 : field.growth(i, state)));
  return rates.some((rate) => Math.abs(rate) > 0) ? false : rates.some(Number.isNaN) ? null : true;
}

/**
 * @param {number} face
 * @param {number[]} usual
 * @param {number[][]} seen Equilibria at nearby values.
 * @param {number[][]} smaller Those found so far at these values.
 */
function* starts(face, usual, seen, smaller) {
  const onFace = (/** @type {(i: number) => number} */ density) => usual.map((_, i) => (face & (1 << i) ? density(i) : 0));
  yield* seen.filter((state) => faceOf(state) === face);
  for (const state of smaller.filter((other) => (faceOf(other) | face) === face)) {
    for (const rarity of [1e-4, 0.1]) yield onFace((i) => state[i] || rarity * usual[i]);
  }
  for (let k = 1; k <= SCATTERED[members(face).length]; k++) {
    const decades = k % 3 ? 1.5 : 5;
    // Multiples of irrational numbers spread evenly, however many are taken.
    yield onFace((i) => usual[i] * 10 ** (decades * (2 * ((k * Math.sqrt([2, 3, 5, 7][i])) % 1) - 1)));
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
        for (let b = 0; b < m; b++) rows[a][b] = out[n * (i + 1) + present[b]] * x[present[b]];
        if (!field.logarithmic[i]) rows[a][a] -= out[i]; // as if per head, so that 0 is no root
        rows[a][m] = -out[i];
      }
      if (!solve(rows, m)) break;
      let step = 0;
      for (let a = 0; a < m; a++) {
        const i = present[a];
        x[i] *= Math.min(Math.max(1 + rows[a][m], 0.1), 10);
        step = x[i] < usual[i] * FARTHEST && x[i] > usual[i] / FARTHEST ? Math.max(step, Math.abs(rows[a][m])) : NaN;
      }
      if (Number.isNaN(step) || (step < 1e-3 && found.some((root) => isNear(x, root, SAME)))) break;
      if (step < 1e-9) {
        found.push([...x]);
        break;
      }
      if (round === MOST_ROUNDS && step < 1e-5) return null;
    }
  }
  return found;
}
