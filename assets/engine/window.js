// The part of the state space on show. "Unit" coordinates run from 0 to 1 across it.

/**
 * Densities on the window's axes, a column for each, with NaN between the pieces.
 * @typedef {number[][]} Line
 */

export class Window {
  /**
   * Each list has an entry for each axis.
   * @param {{species: number[], ranges: number[][], log: boolean[], signed: boolean[], pixels: number[]}} axes
   */
  constructor({ species, ranges, log, signed, pixels }) {
    this.species = species;
    this.ranges = ranges;
    this.log = log;
    /** The least value on each axis. */
    this.least = signed.map((isSigned) => (isSigned ? -Infinity : 0));
    this.pixels = pixels;
    this.origin = ranges.map(([low], axis) => (log[axis] ? Math.log(low) : low));
    this.width = ranges.map(([, high], axis) => (log[axis] ? Math.log(high) : high) - this.origin[axis]);
  }

  /** @returns {Line} */
  emptyLine() {
    return this.species.map(() => []);
  }

  /**
   * @param {number} axis
   * @param {number} density
   */
  toUnit(axis, density) {
    return ((this.log[axis] ? Math.log(density) : density) - this.origin[axis]) / this.width[axis];
  }

  /**
   * @param {number} axis
   * @param {number} unit
   */
  fromUnit(axis, unit) {
    const scaled = this.origin[axis] + unit * this.width[axis];
    return this.log[axis] ? Math.exp(scaled) : scaled;
  }

  /**
   * Evenly spaced values across an axis, but for any part where a density is negative.
   * @param {number} axis
   * @param {number} count
   */
  grid(axis, count) {
    const [low, high] = this.ranges[axis].map((end) => Math.max(end, this.least[axis]));
    return Array.from({ length: count }, (_, k) => {
      const share = k / (count - 1);
      return this.log[axis] ? low * (high / low) ** share : low + share * (high - low);
    });
  }
}

/**
 * Add a point to a line.
 * @param {Line} line
 * @param {import("./tape.js").Numbers} point
 */
export function extend(line, point) {
  for (let axis = 0; axis < line.length; axis++) line[axis].push(point[axis]);
}

/**
 * End a line's present piece.
 * @param {Line} line
 */
export function interrupt(line) {
  for (const column of line) column.push(NaN);
}
