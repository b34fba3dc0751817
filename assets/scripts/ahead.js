// Fetching the steps of the open lesson ahead, so that it needs no server to move on.
//
// A whole class opens a lesson at once. So the steps come one at a time, at random moments, only
// while the page rests, and the more slowly the longer the server takes over them.

import { withProjector } from "./address.js";
import { byId, wait } from "./dom.js";
import { flattened, motion, portrait } from "./explorer.js";
import { WINDOW, attempt, server } from "./server.js";
import { grip } from "./sliders.js";
import { page, ready, when } from "./state.js";
import { current, stateOf } from "./steps.js";

/** @typedef {import("./steps.js").Step} Step */

/** Milliseconds: the mean of the least pause between two steps, and the pause after a failure. */
const [PAUSE, RETRY] = [150, 3000];
/** The page pauses this many times as long as its last step took. */
const RESTRAINT = 2;

/** The links of the lesson that is kept, and those of its steps that the server has refused. */
let lesson = "";
/** @type {Set<string>} */
const refused = new Set();
let isFetching = false;

const keyOf = (/** @type {Step} */ { link }) => withProjector(link, false);

/** The nearest that is missing of the steps to come, or else of those that have been. */
function nextMissing() {
  const [step, steps] = current();
  const at = step ? steps.indexOf(step) : 0;
  const order = [...steps.slice(at + 1), ...steps.slice(0, at + 1).reverse()];
  return order.find((each) => !ready.has(keyOf(each)) && !refused.has(keyOf(each)));
}

/**
 * Resolves with whether the server has dealt with it.
 * @param {Step} step
 */
async function fetchStep(step) {
  const [{ model }, { pixels }] = [page, portrait];
  const frame = await attempt("frame", { state: flattened(stateOf(step)), ahead: true, window: WINDOW, known: motion.known, pixels });
  if (!frame || frame.busy) return false;
  if (!frame.link) {
    refused.add(keyOf(step));
    return true;
  }
  const { state, offers, mayBeChaotic, link } = frame;
  const opened = { ...model, state, offers, mayBeChaotic, notices: [], frame: { ...frame, pixels } };
  // Back returns to the link as the server wrote it.
  for (const key of [keyOf(step), withProjector(link, false)]) ready.set(key, opened);
  return true;
}

async function fetchAll() {
  isFetching = true;
  for (let pause = 0; nextMissing(); ) {
    await wait(pause + 2 * PAUSE * Math.random());
    const [step, began] = [nextMissing(), performance.now()];
    const isResting = byId("page").dataset.settled === "true" && !grip.held && !server.isAway;
    pause = !step || !isResting ? PAUSE : (await fetchStep(step)) ? RESTRAINT * (performance.now() - began) : RETRY;
  }
  isFetching = false;
}

when("rest", () => {
  const links = current()[1].map(keyOf).join();
  if (!links) return;
  if (links !== lesson) for (const kept of [ready, refused]) kept.clear();
  lesson = links;
  if (!isFetching) fetchAll();
});
