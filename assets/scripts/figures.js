// From the server's figures to what Plotly and the painter take.

import { resolve } from "./theme.js";

const ARRAYS = { f4: Float32Array, f8: Float64Array, i2: Int16Array };
/** The keys whose numbers grow in projector mode. */
const SIZES = new Set(["size", "l", "r", "t", "b"]);

/** With `rows`, it is a map's cells, in which a negative one is empty. */
function decode({ dtype, bdata, rows }) {
  const text = atob(bdata);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const values = new ARRAYS[dtype](bytes.buffer);
  if (!rows) return values;
  const width = values.length / rows;
  const row = (_, j) => Array.from(values.subarray(j * width, (j + 1) * width), (x) => (x < 0 ? null : x));
  return Array.from({ length: rows }, row);
}

/** A copy with its arrays decoded, its colours filled in, and its sizes and line widths scaled. */
export function prepared(part, style = {}) {
  if (Array.isArray(part)) return part.map((entry) => prepared(entry, style));
  if (part === null || typeof part !== "object") return resolve(part, style.light);
  if (ArrayBuffer.isView(part)) return part;
  if (part.bdata !== undefined) return decode(part);
  const copy = {};
  for (const [key, value] of Object.entries(part)) {
    const factor = key === "width" ? style.weight : SIZES.has(key) && style.scale;
    copy[key] = factor && typeof value === "number" ? value * factor : prepared(value, style);
  }
  if (copy.labels) copy.text = copy.z.map((row) => row.map((cell) => copy.labels[cell]));
  return copy;
}
