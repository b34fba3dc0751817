// The types of explorer.js, for the checked scripts that import it.

import type { Motion } from "./motion.js";
import type { State } from "./state.js";

export const motion: Motion;
export const portrait: { readonly pixels: number[] };
/** The state, on two axes if it has three and the browser has no WebGL. */
export function flattened(state: State): State;
