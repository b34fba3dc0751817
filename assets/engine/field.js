// A model at given values of its parameters.

import { Formula } from "./tape.js";

/**
 * @typedef {object} Equations
 * @property {string[]} parameters
 * @property {boolean[]} logarithmic For each species, whether its rate is given per head.
 * @property {number[]} units 0 for a density. For a signed variable, the size below which it is small.
 * @property {import("./tape.js").Tape} rates
 * @property {boolean} [isForced] Whether the rates take the time, after the densities.
 * @property {import("./tape.js").Tape} slopes The rates, then their derivatives by the densities.
 * @property {Past} [past] With delays, the rest are the equations at rest.
 */

/**
 * @typedef {object} Past
 * @property {number[]} sources For each delayed value, its species.
 * @property {import("./tape.js").Tape} delays
 * @property {boolean[]} logarithmic
 * @property {import("./tape.js").Tape} rates They take the densities, the time and the delayed values.
 * @property {import("./tape.js").Tape} slopes Of each dx/dt at rest, by the densities and the delayed values.
 */

export class Field {
  /**
   * @param {Equations} equations
   * @param {number[]} values
   */
  constructor(equations, values) {
    this.equations = equations;
    this.values = values;
    this.logarithmic = equations.logarithmic;
    this.units = equations.units;
    this.size = equations.logarithmic.length;
    this.rates = new Formula(equations.rates, this.size + Number(equations.isForced ?? false), values);
    this.slopes = new Formula(equations.slopes, this.size, values);
    this.delays = equations.past ? [...new Formula(equations.past.delays, 0, values).at([])] : [];
    /** Unless every delay is 0. */
    this.past = this.delays.some((delay) => delay !== 0) ? equations.past : undefined;
  }

  /**
   * The change of a variable that counts as a change by its whole size.
   * @param {number} species
   * @param {number} x
   */
  sizeOf(species, x) {
    return this.units[species] ? Math.hypot(x, this.units[species]) : x;
  }

  /**
   * One species' dx/dt.
   * @param {number} species
   * @param {import("./tape.js").Numbers} densities
   */
  growth(species, densities) {
    return this.rates.at(densities)[species] * (this.logarithmic[species] ? densities[species] : 1);
  }
}
