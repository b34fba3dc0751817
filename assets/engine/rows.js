// The rows of the stability table, as components/stability_table.py writes them.

import { faceOf } from "./equilibria.js";
import { invariants } from "./traces.js";

/** @typedef {import("./stability.js").Equilibrium} Equilibrium */
/** @typedef {{text: string, small?: string, glyph?: string, look?: string, span?: number}} Cell */
/** @typedef {{cells: Cell[], look?: string}} Row */

/**
 * To five significant digits, as Python's format "g" gives them.
 * @param {number} value
 */
export function roundedText(value) {
  const [digits, power] = value.toExponential(4).split("e").map(Number);
  return power < -4 || power > 4 ? `${digits}e${power}` : String(Number(`${digits}e${power}`));
}

/**
 * @param {import("./engine.js").Program} program
 * @param {Equilibrium[] | null} equilibria Null if they are not known.
 * @param {boolean} withJacobian
 * @returns {Row[]}
 */
export function tableRows(program, equilibria, withJacobian) {
  const span = program.logarithmic.length + 3;
  if (!equilibria?.length) {
    return [{ cells: [{ text: equilibria ? program.words.empty : "The equilibria here wait for the server.", span }] }];
  }
  return equilibria.flatMap((equilibrium, k) => {
    const { glyph, colour } = program.marks[equilibrium.type];
    const eigenvalues = equilibrium.eigenvalues
      .filter(([, imaginary]) => imaginary >= 0)
      .map(([real, imaginary]) => roundedText(real) + (imaginary ? ` ± ${roundedText(imaginary)}i` : ""));
    const cells = [
      { text: `E${k + 1}`, glyph, look: colour },
      ...equilibrium.state.map((x) => ({ text: roundedText(x), look: "number" })),
      { text: equilibrium.type, small: program.meanings[faceOf(equilibrium.state, program.units)] },
      { text: eigenvalues.join("\n") || "none", look: "number" },
    ];
    if (!withJacobian) return [{ cells }];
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
