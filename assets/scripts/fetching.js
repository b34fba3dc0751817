// Asking the server to open a link, for as long as that takes.

import { wait } from "./dom.js";
import { dash } from "./libraries.js";
import { post, server } from "./server.js";

/** Milliseconds without an answer: before the server is looked for, and before it is asked again. */
const [SOON, AGAIN] = [500, 4000];

/**
 * Dash's callback answers. It reports no failure and does not retry, so this watches the server.
 * @param {{query: string, turn: number}} wish
 * @param {() => boolean} isWanted
 * @param {() => void} onAway
 */
export async function fetchModel(wish, isWanted, onAway) {
  let tries = 0;
  const send = async () => {
    const own = (tries += 1);
    await dash();
    if (own === tries && isWanted()) /** @type {any} */ (window).dash_clientside.set_props("opening", { data: { ...wish, tries } });
  };
  /** Resolves with whether it had to be waited for. */
  const lookFor = async () => {
    let wasAway = false;
    await post("ping", () => (isWanted() ? {} : null), () => {
      wasAway = true;
      if (isWanted()) onAway();
    });
    return wasAway;
  };
  if (server.isAway) await lookFor();
  send();
  await wait(SOON);
  if (await lookFor()) send();
  while (isWanted()) {
    await wait(AGAIN);
    await lookFor();
    send();
  }
}
