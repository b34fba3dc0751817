// Linear algebra on matrices of up to four rows.

/** A real and an imaginary part. @typedef {[number, number]} Complex */

/**
 * Gaussian elimination. Each of the `n` rows ends in its right-hand side, and ends in its unknown
 * afterwards. Returns false if the matrix is singular.
 * @param {Float64Array[]} rows
 * @param {number} n
 */
export function solve(rows, n) {
  for (let j = 0; j < n; j++) {
    let [best, bestShare] = [-1, 0];
    for (let i = j; i < n; i++) {
      let size = 0;
      for (let k = j; k < n; k++) size += Math.abs(rows[i][k]);
      const share = Math.abs(rows[i][j]) / size;
      if (share > bestShare) {
        best = i;
        bestShare = share;
      }
    }
    if (best < 0) return false;
    const pivot = rows[best];
    rows[best] = rows[j];
    rows[j] = pivot;
    for (let k = n; k >= j; k--) pivot[k] /= pivot[j];
    for (let i = 0; i < n; i++) {
      if (i !== j) for (let k = n; k >= j; k--) rows[i][k] -= rows[i][j] * pivot[k];
    }
  }
  return true;
}

/**
 * @param {number[][]} matrix
 * @param {number[]} kept
 */
export const block = (matrix, kept) => kept.map((i) => kept.map((j) => matrix[i][j]));

/**
 * The places of the bits that are set.
 * @param {number} mask
 */
export const members = (mask) => [0, 1, 2, 3].filter((i) => mask & (1 << i));

/**
 * @param {number[][]} matrix
 * @returns {number}
 */
function determinant([first, ...rest]) {
  if (!first) return 1;
  const minor = (/** @type {number} */ j) => determinant(rest.map((row) => row.filter((_, k) => k !== j)));
  return first.reduce((total, x, j) => total + (j % 2 ? -x : x) * minor(j), 0);
}

/**
 * The roots of the characteristic polynomial, whose coefficients are sums of principal minors.
 * @param {number[][]} matrix
 * @returns {Complex[]}
 */
export function eigenvalues(matrix) {
  const n = matrix.length;
  if (n < 2) return matrix.map(([x]) => [x, 0]);
  const c = Array(n + 1).fill(0);
  for (let mask = 0; mask < 1 << n; mask++) {
    const kept = members(mask);
    c[kept.length] += (-1) ** kept.length * determinant(block(matrix, kept));
  }
  if (n > 2) return roots(c);
  const [[a, b], [e, d]] = matrix;
  const [middle, spread] = [(a + d) / 2, ((a - d) / 2) ** 2 + b * e];
  if (spread < 0) return [[middle, -Math.sqrt(-spread)], [middle, Math.sqrt(-spread)]];
  // The smaller one comes from their product, since a difference would cancel.
  const larger = middle + (middle < 0 ? -1 : 1) * Math.sqrt(spread);
  return [[larger, 0], [larger && c[2] / larger, 0]];
}

/** @type {(a: Complex, b: Complex) => Complex} */
export const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];

/** @type {(a: Complex, b: Complex) => Complex} */
export const over = ([a, b], [c, d]) => [(a * c + b * d) / (c * c + d * d), (b * c - a * d) / (c * c + d * d)];

/**
 * By the Durand-Kerner iteration. The coefficients begin with the highest, which is 1.
 * @param {number[]} c
 */
function roots(c) {
  const radius = Math.max(...c.slice(1).map((x, k) => Math.abs(x) ** (1 / (k + 1))));
  /** @type {Complex[]} */
  const found = c.slice(1).map((_, k) => [Math.cos(0.4 + 1.7 * k), Math.sin(0.4 + 1.7 * k)]);
  const scaled = c.map((x, k) => x && x / radius ** k);
  for (let round = 0, moved = 1; round < 100 && moved > 1e-13; round++) {
    moved = 0;
    for (const z of found) {
      let [value, product] = /** @type {Complex[]} */ ([[0, 0], [1, 0]]);
      for (const x of scaled) (value = times(value, z))[0] += x;
      for (const other of found) if (other !== z) product = times(product, [z[0] - other[0], z[1] - other[1]]);
      const size = product[0] ** 2 + product[1] ** 2 || 1;
      const step = times(value, [product[0] / size, -product[1] / size]);
      z[0] -= step[0];
      z[1] -= step[1];
      moved = Math.max(moved, Math.hypot(...step) / Math.hypot(...z) || 0);
    }
  }
  return found.map((z) => times(z, [radius, 0]));
}
