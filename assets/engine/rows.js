// The rows of the stability table, as components/stability_table.py writes them.

import { faceOf } from "./equilibria.js";
import { invariants } from "./traces.js";

/** @typedef {import("./stability.js").Equilibrium} Equilibrium */
/** @typedef {{text: string, short?: string, small?: string, glyph?: string, look?: string, span?: number}} Cell */
/** @typedef {{cells: Cell[], look?: string}} Row */

/**
 * To that many significant digits, as Python's format "g" gives them.
 * @param {number} value
 * @param {number} count
 */
export function rounded(value, count) {
  const [digits, power] = value.toExponential(count - 1).split("e").map(Number);
  return power < -4 || power >= count ? `${digits}e${power}` : String(Number(`${digits}e${power}`));
}

/** Lines of characteristic roots. */
const MOST_ROOTS = 3;

const roundedText = (/** @type {number} */ value) => rounded(value, 5);

/** @type {(write: (digits: number) => string, look: string) => Cell} */
const numberCell = (write, look) => ({ text: write(5), short: write(3), look });

/**
 * @param {import("./engine.js").Program} program
 * @param {Equilibrium[] | null} equilibria Null if they are not known.
 * @param {boolean} withJacobian
 * @param {boolean} isDelayed
 * @returns {Row[]}
 */
export function tableRows(program, equilibria, withJacobian, isDelayed) {
  const span = program.logarithmic.length + 3;
  if (!equilibria?.length) {
    return [{ cells: [{ text: equilibria ? program.words.empty : "The equilibria here wait for the server.", span }] }];
  }
  return equilibria.flatMap((equilibrium, k) => {
    const [{ glyph }, face] = [program.marks[equilibrium.type], faceOf(equilibrium.state, program.units)];
    const listed = equilibrium.eigenvalues.filter(([, imaginary]) => imaginary >= 0);
    const further = isDelayed ? listed.reverse().splice(MOST_ROOTS) : [];
    const spectrum = (/** @type {number} */ digits) => listed
      .map(([real, imaginary]) => rounded(real, digits) + (imaginary ? ` ± ${rounded(imaginary, digits)}i` : ""))
      .concat(further.some(([real]) => real > 0) ? program.words.more : [])
      .join("\n") || "none";
    const cells = [
      { text: `E${k + 1}`, glyph, small: program.aliases[face], look: "point" },
      ...equilibrium.state.map((x) => numberCell((digits) => rounded(x, digits), "number")),
      { text: equilibrium.type, small: program.meanings[face], look: "type" },
      numberCell(spectrum, "number list"),
    ];
    if (!withJacobian || isDelayed) return [{ cells }];
    const detail = equilibrium.hasJacobian ? linearisation(equilibrium, span) : [{ text: program.words.singular, span }];
    return [{ cells }, { cells: detail, look: "detail" }];
  });
}

/**
 * @param {Equilibrium} equilibrium
 * @param {number} columns
 * @returns {Cell[]}
 */
function linearisation({ matrix, eigenvalues }, columns) {
  const entries = matrix.map((row) => row.map(roundedText));
  const width = Math.max(...entries.flat().map((text) => text.length));
  const [trace, determinant] = invariants(eigenvalues).map(roundedText);
  return [
    { text: entries.map((row) => row.map((text) => text.padStart(width)).join("  ")).join("\n"), span: columns - 1, look: "matrix" },
    { text: `trace ${trace}\ndet ${determinant}`, look: "number" },
  ];
}
