// Requests to the server.

import { wait } from "./dom.js";
import { NO_ANSWER, ended, heard, missed, repeating, server } from "./presence.js";

export { server };

const ROUTES = new URL("../../../", import.meta.url);
export const UNREACHABLE = [502, 503, 504];

/** Tells this browser tab from the visitor's others. */
export const WINDOW = Math.random().toString(36).slice(2);

const ping = () => attempt("ping", {});

/** Resolves with the answer, which may hold `error`, or with null if the server is away. */
export async function attempt(route, body) {
  try {
    const response = await fetch(new URL(route, ROUTES), {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(60_000),
    });
    if (UNREACHABLE.includes(response.status)) return null;
    heard();
    if (response.headers.get("Content-Type")?.includes("json")) return await response.json();
    return { error: `the server refused the request (${response.status})` };
  } catch {
    return null;
  }
}

/** Ask once, for something that the user can simply ask for again. */
export async function ask(route, body) {
  const answer = await attempt(route, body);
  if (!answer) missed(ping);
  return answer ?? { error: NO_ANSWER };
}

/** Ask until the server answers. `body` is called afresh for each try, and may give null to stop. */
export async function post(route, body, onBusy) {
  const own = {};
  try {
    for (let request; (request = body()); await wait(1000)) {
      const answer = await attempt(route, request);
      if (answer && !answer.busy) return { request, answer };
      if (!answer) missed(ping);
      else if (route === "frame") server.isAway = true;
      if (!answer || !onBusy) repeating(own, Boolean(answer));
      onBusy?.(Boolean(answer));
    }
    return null;
  } finally {
    ended(own);
  }
}

/** One request in flight at a time. Asking while it is out sends one more, with the newest body. */
export class Lane {
  #busy = false;
  #wanted = false;
  /** When the request in flight left, or null. */
  since = null;

  constructor(route, body, receive) {
    Object.assign(this, { route, body, receive });
  }

  async ask() {
    this.#wanted = true;
    if (this.#busy) return;
    this.#busy = true;
    const result = await post(this.route, () => {
      this.#wanted = false;
      this.since = performance.now();
      return this.body();
    });
    this.#busy = false;
    this.since = null;
    // The next request leaves first, so that the server works while this answer is drawn.
    if (this.#wanted) this.ask();
    if (result) this.receive(result.answer, result.request);
  }
}
