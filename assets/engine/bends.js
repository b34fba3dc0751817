// Further points of a nullcline, where it strays from the chord between two that a lattice gave.
// A narrow tip can reach across several cells without a change of sign at any node.

import { zeroBetween } from "./lattice.js";

/** How near a chord must be to the curve, in widths of the window. */
const NEAR = 5e-4;
/** The most points that one chord of the lattice gains. */
const MOST = 24;

export class Bends {
  #left = 0;

  /**
   * @param {import("./lattice.js").Lattice} lattice Of two species.
   * @param {import("./window.js").Window} window
   * @param {number} species
   */
  constructor(lattice, window, species) {
    this.lattice = lattice;
    this.window = window;
    this.species = species;
    this.state = new Float64Array(2);
  }

  /**
   * The points in between, in order. All are densities on the window's axes.
   * @param {number[]} first
   * @param {number[]} last
   * @param {number} edge The one that holds `last`: twice its first node's number, plus its axis.
   */
  between(first, last, edge) {
    const [from, to] = [first, last].map((point) => point.map((x, axis) => this.window.toUnit(axis, x)));
    const endsOnTheLeft = edge & 1 ? to[0] > from[0] : to[1] < from[1];
    const endsPositive = !(this.lattice.rates[this.species][edge >> 1] > 0);
    this.#left = MOST;
    return this.#bend(from, to, endsOnTheLeft === endsPositive).map((point) => point.map((unit, axis) => this.window.fromUnit(axis, unit)));
  }

  /**
   * Seeks the curve from the chord's middle, and then from each new chord's.
   * @param {number[]} from
   * @param {number[]} to
   * @param {boolean} isLeftPositive The rate's sign to the left of the curve.
   * @returns {number[][]}
   */
  #bend(from, to, isLeftPositive) {
    const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
    if (!(length > NEAR / 8) || this.#left <= 0) return [];
    const [x, y] = [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2];
    const rates = [this.#rate(x, y), NaN];
    const turn = (rates[0] > 0 === isLeftPositive ? -1 : 1) / length;
    let way = [turn * (from[1] - to[1]), turn * (to[0] - from[0])];
    const rateAt = (/** @type {number} */ distance) => this.#rate(x + distance * way[0], y + distance * way[1]);
    const isBefore = (/** @type {number} */ distance) => (rates[1] = rateAt(distance)) * Math.sign(rates[0]) > 0;
    const ends = [0, Math.min(NEAR, length / 8)];
    if (!isBefore(ends[1])) return [];
    // The tip lies where the curve heads from one end, and whence it comes to the other.
    const [leaving, arriving] = [from, to].map((end) => this.#heading(end, isLeftPositive));
    const toTip = [leaving[0] - arriving[0], leaving[1] - arriving[1]];
    if (toTip[0] * way[0] + toTip[1] * way[1] > 0) way = toTip.map((part) => part / Math.hypot(...toTip));
    while (isBefore(ends[1]) && ends[1] < 1) [ends[0], ends[1], rates[0]] = [ends[1], 1.5 * ends[1], rates[1]];
    const distance = rates[1] * Math.sign(rates[0]) <= 0 ? zeroBetween(ends, rates, rateAt) : null;
    if (distance === null) return [];
    const point = [x + distance * way[0], y + distance * way[1]];
    this.#left--;
    return [...this.#bend(from, point, isLeftPositive), point, ...this.#bend(point, to, isLeftPositive)];
  }

  /**
   * The curve's direction at one of its points, of length 1.
   * @param {number[]} point
   * @param {boolean} isLeftPositive
   */
  #heading([x, y], isLeftPositive) {
    const rate = this.#rate(x, y);
    const [across, up] = [this.#rate(x + 1e-8, y) - rate, this.#rate(x, y + 1e-8) - rate];
    const scale = (isLeftPositive ? 1 : -1) / Math.hypot(across, up);
    return [scale * up, -scale * across];
  }

  /**
   * At a place in unit coordinates. It is NaN where a density would be negative.
   * @param {number} x
   * @param {number} y
   */
  #rate(x, y) {
    const { window, state } = this;
    const [across, up] = [window.fromUnit(0, x), window.fromUnit(1, y)];
    if (across < window.least[0] || up < window.least[1]) return NaN;
    state[window.species[0]] = across;
    state[window.species[1]] = up;
    return this.lattice.field.rates.at(state)[this.species];
  }
}
