// Whether the server is there, and taking back what the page has said of its absence.

import { wait } from "./dom.js";
import { notify, retract } from "./notices.js";

const MEANWHILE = "Sliders still draw what this browser can compute, but exact answers, cycles and marks";
const AWAY = `The server does not answer. ${MEANWHILE} wait for the server. Trying again…`;
const BUSY = `The server is busy. ${MEANWHILE} come later.`;
export const NO_ANSWER = "the server does not answer; try again in a moment";

/** `isAway` holds while the last request was turned away or went unanswered. */
export const server = { isAway: false };

let isMissed = false;
let isProbing = false;
/** A notice is not given again while it holds, so that it can be dismissed. */
let said = "";
/** The requests that are being repeated, and whether each was last told that the server is busy. @type {Map<unknown, boolean>} */
const repeated = new Map();
/** @type {(() => unknown)[]} */
const listeners = [];

export const whenBack = (/** @type {() => unknown} */ listener) => listeners.push(listener);

/** @param {string} text */
function takeBack(text) {
  if (text === said) said = "";
  retract(text);
}

/** Any answer shows that the server is there. */
export function heard() {
  if (!isMissed) return;
  isMissed = server.isAway = false;
  [AWAY, NO_ANSWER].forEach(takeBack);
  for (const listener of listeners) listener();
}

/**
 * A request went unanswered. Someone must go on asking, or the page would not learn of a return.
 * @param {() => Promise<unknown>} ping
 */
export async function missed(ping) {
  isMissed = server.isAway = true;
  if (isProbing) return;
  for (isProbing = true; isMissed; ) {
    await wait(1000);
    if (isMissed && !repeated.size) await ping();
  }
  isProbing = false;
}

/**
 * Say why a request is being repeated.
 * @param {unknown} request
 * @param {boolean} isBusy
 */
export function repeating(request, isBusy) {
  repeated.set(request, isBusy);
  const text = isBusy ? BUSY : AWAY;
  if (text !== said) notify("server", (said = text));
}

/** @param {unknown} request It has its answer, or is no longer wanted. */
export function ended(request) {
  if (!repeated.delete(request) || [...repeated.values()].includes(true)) return;
  server.isAway = isMissed;
  takeBack(BUSY);
}
