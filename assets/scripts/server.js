// Requests to the server.

import { wait } from "./dom.js";
import { notify } from "./notices.js";

const ROUTES = new URL("../../../", import.meta.url);
const UNREACHABLE = [502, 503, 504];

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
    if (response.headers.get("Content-Type")?.includes("json")) return await response.json();
    return { error: `the server refused the request (${response.status})` };
  } catch {
    return null;
  }
}

/** Ask once, for something that the user can simply ask for again. */
export async function ask(route, body) {
  return (await attempt(route, body)) ?? { error: "the server does not answer; try again in a moment" };
}

/** Ask until the server answers. `body` is called afresh for each try, and may give null to stop. */
export async function post(route, body) {
  for (let request; (request = body()); await wait(1000)) {
    const answer = await attempt(route, request);
    notify("server", answer ? "" : "The server does not answer, so the picture may be out of date. Trying again…");
    if (answer) return { request, answer };
  }
  return null;
}

/** One request in flight at a time. Asking while it is out sends one more, with the newest body. */
export class Lane {
  #busy = false;
  #wanted = false;

  constructor(route, body, receive) {
    Object.assign(this, { route, body, receive });
  }

  async ask() {
    this.#wanted = true;
    if (this.#busy) return;
    this.#busy = true;
    const result = await post(this.route, () => {
      this.#wanted = false;
      return this.body();
    });
    this.#busy = false;
    // The next request leaves first, so that the server works while this answer is drawn.
    if (this.#wanted) this.ask();
    if (result) this.receive(result.answer, result.request);
  }
}
