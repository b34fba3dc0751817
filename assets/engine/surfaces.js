// The nullcline surfaces of three species, as nets of four-sided patches.
//
// Each cell that a surface passes through gets one vertex, at the mean of the crossings on its
// edges. The four cells around a crossed edge make a patch.

import { Lattice } from "./lattice.js";
import { extend, interrupt } from "./window.js";

const CELLS = 14;

/**
 * For each of the `chosen` species, a line whose pieces are the patches.
 * @param {import("./field.js").Field} field
 * @param {import("./window.js").Window} window
 * @param {number[]} chosen
 */
export function surfaces(field, window, chosen) {
  if (!chosen.length) return [];
  // Flat cells at either end carry the net to the window's walls, and rounding must not pass those.
  const grids = [0, 1, 2].map((axis) => {
    const grid = window.grid(axis, CELLS + 1);
    const [first, last] = [grid[0] * (1 + 1e-9), grid[CELLS] * (1 - 1e-9)];
    return [first, first, ...grid.slice(1, -1), last, last];
  });
  const lattice = new Lattice(field, window.species, grids);
  return chosen.map((species) => {
    const { patches, crossings } = net(lattice, species);
    const line = window.emptyLine();
    for (const cells of patches) {
      for (const cell of cells) {
        const points = crossings.get(cell) ?? [];
        extend(line, [0, 1, 2].map((axis) => points.reduce((total, point) => total + point[axis], 0) / points.length));
      }
      interrupt(line);
    }
    return line;
  });
}

/**
 * A cell has the number of its first node.
 * @param {Lattice} lattice
 * @param {number} species
 */
function net(lattice, species) {
  /** @type {Map<number, number[][]>} */
  const crossings = new Map();
  const patches = [];
  for (let axis = 0; axis < 3; axis++) {
    const others = [(axis + 1) % 3, (axis + 2) % 3];
    const [a, b] = others.map((other) => lattice.strides[other]);
    for (let node = 0; node < lattice.count; node++) {
      if (!lattice.crosses(species, node, axis) || lattice.index(node, axis) > CELLS + 1) continue;
      const isInner = others.every((other) => lattice.index(node, other) % (CELLS + 2) > 0);
      const point = isInner && lattice.zero(species, node, axis);
      if (!point) continue;
      const cells = [node, node - a, node - a - b, node - b];
      for (const cell of cells) crossings.set(cell, [...(crossings.get(cell) ?? []), point]);
      patches.push(cells);
    }
  }
  return { patches, crossings };
}
