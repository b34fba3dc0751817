// The rates on a grid across the window, and where one of them is zero along an edge of it.

/** Halvings of an edge, before a last linear interpolation. */
const HALVINGS = 8;

/**
 * Where a rate is zero between two ends, or null if it has a pole there: then it grows as the gap
 * is halved.
 * @param {number[]} ends
 * @param {number[]} rates At the ends, of opposite signs. Both lists are overwritten.
 * @param {(place: number) => number} rateAt
 */
export function zeroBetween(ends, rates, rateAt) {
  let shrinks = true;
  for (let k = 0; k < HALVINGS; k++) {
    const middle = (ends[0] + ends[1]) / 2;
    const rate = rateAt(middle);
    const side = rate > 0 === rates[0] > 0 ? 0 : 1;
    shrinks = Math.abs(rate) <= Math.abs(rates[side]) && Number.isFinite(rates[1 - side]);
    ends[side] = middle;
    rates[side] = rate;
  }
  return shrinks ? ends[0] + ((ends[1] - ends[0]) * rates[0]) / (rates[0] - rates[1]) : null;
}

export class Lattice {
  /**
   * @param {import("./field.js").Field} field
   * @param {number[]} species The one on each axis. Every species has an axis.
   * @param {number[][]} grids Densities along each axis.
   */
  constructor(field, species, grids) {
    this.field = field;
    this.species = species;
    // On an axis itself a rate may be 0/0, or zero throughout.
    this.grids = grids.map((grid) => grid.map((x) => x || 1e-11 * grid[grid.length - 1]));
    this.state = new Float64Array(field.size);
    /** How far apart the numbers of two neighbouring nodes are, along each axis. */
    this.strides = grids.map((_, axis) => grids.slice(0, axis).reduce((total, grid) => total * grid.length, 1));
    this.count = grids.reduce((total, grid) => total * grid.length, 1);
    /** For each species, its rate at each node. */
    this.rates = species.map(() => new Float64Array(this.count));
    const [across] = this.grids;
    for (let node = 0; node < this.count;) {
      this.#moveTo(node);
      for (let k = 0; k < across.length; k++, node++) {
        this.state[species[0]] = across[k];
        const rates = field.rates.at(this.state);
        for (let i = 0; i < rates.length; i++) this.rates[i][node] = rates[i];
      }
    }
  }

  /**
   * A node's place along an axis.
   * @param {number} node
   * @param {number} axis
   */
  index(node, axis) {
    return Math.floor(node / this.strides[axis]) % this.grids[axis].length;
  }

  /**
   * Whether a species' rate changes sign between a node and the next one along an axis.
   * @param {number} species
   * @param {number} node
   * @param {number} axis
   */
  crosses(species, node, axis) {
    const rates = this.rates[species];
    return rates[node] > 0 ? rates[node + this.strides[axis]] <= 0 : rates[node] <= 0 && rates[node + this.strides[axis]] > 0;
  }

  /**
   * The point of that crossing on the window's axes, or null if it is a pole.
   * @param {number} species
   * @param {number} node
   * @param {number} axis
   */
  zero(species, node, axis) {
    const along = this.species[axis];
    const ends = this.grids[axis].slice(this.index(node, axis), this.index(node, axis) + 2);
    const rates = [this.rates[species][node], this.rates[species][node + this.strides[axis]]];
    this.#moveTo(node);
    const place = zeroBetween(ends, rates, (x) => {
      this.state[along] = x;
      return this.field.rates.at(this.state)[species];
    });
    return place === null ? null : this.species.map((i) => (i === along ? place : this.state[i]));
  }

  /** @param {number} node */
  #moveTo(node) {
    this.species.forEach((i, axis) => (this.state[i] = this.grids[axis][this.index(node, axis)]));
  }
}
