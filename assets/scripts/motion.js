// Who draws the moving picture: the page's own engine or, where that is unsure, the server.

import { Engine } from "../engine/engine.js";

/** @typedef {NonNullable<ReturnType<Engine["sketch"]>>} Sketch */

/** Milliseconds. An engine that needs longer for several frames in a row does not keep up. */
const TOO_SLOW = 120;
const MOST_SLOW_FRAMES = 3;
/** Above this mean, it draws more coarsely until the mean has fallen to a quarter. */
const HASTE = 14;

export class Motion {
  engine = new Engine();
  #isWanted = false;
  #slowFrames = 0;
  #pausedUntil = 0;
  #meanTaken = 0;
  #isHasty = false;

  /**
   * @param {object} page
   * @param {() => import("../engine/engine.js").State | null} page.state Null if it is on show.
   * @param {(sketch: Sketch) => void} page.show
   * @param {() => void} page.askServer For a quick frame.
   * @param {() => boolean} page.isServerAway
   */
  constructor(page) {
    this.page = page;
  }

  /** Draw the newest state with the display's next frame. */
  request() {
    if (this.#isWanted) return;
    this.#isWanted = true;
    requestAnimationFrame(() => {
      this.#isWanted = false;
      this.#draw();
    });
  }

  #draw() {
    const [state, isAlone, began] = [this.page.state(), this.page.isServerAway(), performance.now()];
    if (!state) return;
    if (began < this.#pausedUntil && !isAlone) return this.page.askServer();
    const sketch = this.engine.sketch(state, this.#isHasty);
    const taken = performance.now() - began;
    this.#meanTaken += (Math.min(taken, 2 * HASTE) - this.#meanTaken) / 5;
    this.#isHasty = this.#meanTaken > HASTE / (this.#isHasty ? 4 : 1);
    this.#slowFrames = taken > TOO_SLOW ? this.#slowFrames + 1 : 0;
    // Without the server, part of a picture is better than none.
    if (sketch && (!sketch.doubt || isAlone)) this.page.show(sketch);
    else this.page.askServer();
    // Trying in vain may take a tenth of the time, and leaves the rest for the server's frames.
    if (sketch?.doubt || this.#slowFrames >= MOST_SLOW_FRAMES) this.#pausedUntil = began + 10 * taken;
  }
}
