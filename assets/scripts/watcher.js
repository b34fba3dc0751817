// Watching a long computation on the server: starting it, polling it, and its progress bar.

import { byId, make, onAction, sentence, setText, wait } from "./dom.js";
import { WINDOW, attempt, post } from "./server.js";
import { page, when } from "./state.js";

export const watchers = {};

/** Every parameter's value but those named. */
export const valuesWithout = (names = []) =>
  Object.keys(page.model.ranges).map((name) => (names.includes(name) ? null : page.state[name]));

/**
 * The newest start, if the model conserves a total, which that start then sets.
 * @returns {number[] | null}
 */
export const startOfTotals = () => (page.conserves ? page.state._starts.at(-1) : null);

export function fillLegend(channel, keys) {
  const entries = keys.map(([text, colour]) => {
    const key = make("span", { className: "key area" }, text);
    key.style.setProperty("--own", colour);
    return key;
  });
  const legend = byId(`${channel}-legend`);
  legend.replaceChildren(...entries, ...legend.querySelectorAll(".drawn"));
}

export class Watcher {
  #key = null;
  #round = 0;
  #last = null;
  state = "idle";

  /**
   * `needs()` gives all that the result depends on, or null if none is wanted. `show(result, done)`
   * draws it, and `outdated()` is told when what was drawn no longer holds.
   */
  constructor(channel, { needs, show, outdated, screen = () => ({}), delay = 0 }) {
    Object.assign(this, { channel, needs, show, outdated, screen, delay });
    watchers[channel] = this;
    when("open", () => this.#drop());
    when("change", () => this.#key !== null && this.#key !== this.#wanted() && this.#drop());
    when("rest", () => this.#key !== this.#wanted() && this.start());
  }

  #wanted() {
    const needs = this.needs();
    return needs ? JSON.stringify(needs) : null;
  }

  #drop() {
    this.stop("idle");
    this.#key = null;
    this.outdated?.();
  }

  stop(state) {
    this.#round += 1;
    if (this.state === "working" && this.state !== state) {
      const body = { channel: this.channel, window: WINDOW };
      attempt("cancel", body);
    }
    this.#report(state, state === "cancelled" ? "Cancelled." : "");
  }

  async start() {
    this.#key = this.#wanted();
    if (this.#key === null) return this.#drop();
    const round = (this.#round += 1);
    const fixed = { state: page.state, channel: this.channel, window: WINDOW, wait: true, ...this.screen() };
    this.#report("working", "Computing…", 0);
    const subject = [page.state.model, page.state._model, this.#key].join();
    // Without the server, the last result serves again if it is about the same things.
    let known = this.#last?.subject === subject && this.#last.result;
    const busy = (hasAnswered) => {
      if (round !== this.#round) return;
      this.#report("working", hasAnswered ? "The server is busy; waiting for room…" : "Waiting for the server…");
      if (known && !hasAnswered) this.show(known, true);
      known &&= hasAnswered && known;
    };
    await wait(this.delay);
    for (let version = 0, pause = 40; round === this.#round; pause = Math.min(1.5 * pause, 700)) {
      const began = performance.now();
      const result = await post("watch", () => (round === this.#round ? { ...fixed, version } : null), busy);
      if (round !== this.#round) return;
      const { answer } = result;
      if (answer.error) return this.#report(answer.final ? "refused" : "failed", sentence(answer.error));
      const done = answer.progress === 1;
      // Another web process may know less than the last one did.
      if (answer.result && answer.version > version) await this.show(answer.result, done);
      if (round !== this.#round) return;
      if (done && answer.result) this.#last = { subject, result: answer.result };
      if (done) return this.#report("done", "", 1);
      version = Math.max(version, answer.version);
      this.#report("working", `Computing… ${Math.floor(100 * answer.progress)}%`, answer.progress);
      // Drawing gets at most half of the time, but the server must hear from us or it stops.
      if (!answer.waited) await wait(Math.min(Math.max(pause, performance.now() - began), 1500));
    }
  }

  #report(state, text, progress) {
    this.state = state;
    const bar = byId(`${this.channel}-job`);
    if (!bar) return;
    if (bar.dataset.state !== state) bar.dataset.state = state;
    if (progress !== undefined) bar.querySelector("progress").value = progress;
    setText(bar.querySelector("span"), text);
    setText(bar.lastChild, state === "failed" ? "Try again" : "Resume");
  }
}

onAction("cancel-job", (button) => watchers[button.dataset.channel].stop("cancelled"));
onAction("resume-job", (button) => watchers[button.dataset.channel].start());
