// From the server's figures to what Plotly and the painter take.

import { resolve } from "./theme.js";

const ARRAYS = { f4: Float32Array, f8: Float64Array };

function decode({ dtype, bdata }) {
  const text = atob(bdata);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new ARRAYS[dtype](bytes.buffer);
}

/** A copy with its arrays decoded and its colours filled in. */
export function prepared(part) {
  if (Array.isArray(part)) return part.map(prepared);
  if (part === null || typeof part !== "object" || ArrayBuffer.isView(part)) return resolve(part);
  if (part.bdata !== undefined) return decode(part);
  return Object.fromEntries(Object.entries(part).map(([key, value]) => [key, prepared(value)]));
}
