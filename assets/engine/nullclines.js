// The nullclines of two species, by marching squares.

import { Bends } from "./bends.js";
import { Lattice } from "./lattice.js";
import { extend, interrupt } from "./window.js";

/** Further lines, in cells from the axis: a response to a rare species saturates there. */
const NEAR_ZERO = [0.02, 0.06, 0.15, 0.3, 0.6, 1.5];

/**
 * A line for each species.
 * @param {import("./field.js").Field} field
 * @param {import("./window.js").Window} window
 * @param {{state: number[]}[]} equilibria
 * @param {number} cells Along each axis.
 */
export function nullclines(field, window, equilibria, cells) {
  const grids = window.species.map((i, axis) => parted(window.grid(axis, cells + 1), equilibria.map(({ state }) => state[i])));
  if (grids.some((grid) => grid.length < 2)) return [];
  const lattice = new Lattice(field, window.species, grids);
  return [0, 1].map((species) => {
    const line = window.emptyLine();
    const axis = window.species.indexOf(species);
    const onWall = (/** @type {number} */ other) => (species ? [other, 0] : [0, other]);
    const isWall = field.logarithmic[species] || grids[1 - axis].slice(1).every((x) => field.growth(species, onWall(x)) === 0);
    if (grids[axis][0] === 0 && isWall && !field.units[species]) {
      for (const k of [0, grids[1 - axis].length - 1]) extend(line, window.species.map((i) => onWall(grids[1 - axis][k])[i]));
      interrupt(line);
    }
    const bends = new Bends(lattice, window, species);
    for (const chain of chains(links(lattice, species))) {
      const points = chain.map((edge) => lattice.zero(species, edge >> 1, edge & 1) ?? [NaN, NaN]);
      points.forEach((point, k) => {
        for (const each of k ? [...bends.between(points[k - 1], point, chain[k]), point] : [point]) extend(line, each);
      });
      interrupt(line);
    }
    return line;
  });
}

/**
 * The grid with a line between each two equilibria. Beside a fold, the two branches of a nullcline
 * that carry them would otherwise hide in one cell.
 * @param {number[]} grid
 * @param {number[]} places
 */
function parted(grid, places) {
  const ascending = (/** @type {number[]} */ numbers) => [...new Set(numbers)].sort((a, b) => a - b);
  const middles = ascending(places).map((x, k, all) => (x + all[k + 1]) / 2);
  const fine = grid[0] ? [] : NEAR_ZERO.map((share) => share * grid[1]);
  return ascending([...grid, ...fine, ...middles.filter((x) => x > grid[0] && x < grid[grid.length - 1])]);
}

/**
 * For each edge that the curve crosses, those that it crosses before and after. An edge's number is
 * twice its first node's, plus its axis.
 * @param {Lattice} lattice
 * @param {number} species
 */
function links(lattice, species) {
  /** @type {Map<number, number[]>} */
  const found = new Map();
  const [rates, row] = [lattice.rates[species], lattice.strides[1]];
  for (let node = 0; node < lattice.count - row; node++) {
    const sign = rates[node] > 0;
    const isEven = sign === rates[node + 1] > 0 && sign === rates[node + row] > 0 && sign === rates[node + row + 1] > 0;
    if (isEven || node % row === row - 1) continue;
    const around = [2 * node, 2 * node + 3, 2 * (node + row), 2 * node + 1];
    const edges = around.filter((edge) => lattice.crosses(species, edge >> 1, edge & 1));
    // Two pieces pass through this cell, and the rate in its middle tells which corners they cut off.
    const middle = rates[node] + rates[node + 1] + rates[node + row] + rates[node + row + 1];
    if (edges.length === 4 && middle > 0 !== sign) edges.push(...edges.splice(0, 1));
    for (let k = 0; k < edges.length - (edges.length % 2); k++) found.set(edges[k], [...(found.get(edges[k]) ?? []), edges[k ^ 1]]);
  }
  return found;
}

/**
 * The edges in order along each piece. Open pieces are walked first, from one of their ends.
 * @param {Map<number, number[]>} neighbours
 */
function* chains(neighbours) {
  const ends = [...neighbours].filter(([, others]) => others.length === 1);
  const seen = new Set();
  for (const [first, others] of [...ends, ...neighbours]) {
    if (seen.has(first)) continue;
    const chain = [];
    for (let edge = /** @type {number | undefined} */ (first); edge !== undefined;) {
      chain.push(edge);
      seen.add(edge);
      edge = neighbours.get(edge)?.find((other) => !seen.has(other));
    }
    yield others.length === 1 ? chain : [...chain, first];
  }
}
