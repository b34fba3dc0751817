// The past of an orbit with delays, read from its steps' own polynomials.

/** A method of order 5 notices a jump that this many delays have carried on. */
const ECHOES = 5;
const MOST_BREAKPOINTS = 200;

export class History {
  /** For each step: its start, its length, and five coefficients for each species. */
  #steps;
  #count = 1;
  #width;
  #cursors;
  /** Where a derivative jumps, latest first. */
  #breakpoints;

  /**
   * @param {number[]} sources For each delayed value, its species.
   * @param {number[]} delays For each, its delay.
   * @param {import("./orbits.js").Orbit} orbit At its start, where it has been all along.
   */
  constructor(sources, delays, orbit) {
    this.sources = sources;
    this.delays = delays;
    this.orbit = orbit;
    this.shortest = Math.min(...delays.filter(Boolean));
    this.#width = 2 + orbit.c.length;
    this.#steps = new Float64Array(1024 * this.#width);
    this.#steps.set([-1, 1, ...[...orbit.u].flatMap((u) => [u, 0, 0, 0, 0])]);
    this.#cursors = delays.map(() => 0);
    let sums = [0];
    for (let k = 0; k < ECHOES && sums.length < MOST_BREAKPOINTS; k++) sums = [...new Set([0, ...sums.flatMap((t) => delays.map((delay) => t + delay))])];
    this.#breakpoints = sums.sort((a, b) => b - a);
  }

  /**
   * The time from `t` to the next breakpoint. The times that are asked for must rise.
   * @param {number} t
   */
  room(t) {
    while ((this.#breakpoints.at(-1) ?? Infinity) <= t * (1 + 1e-12)) this.#breakpoints.pop();
    return (this.#breakpoints.at(-1) ?? Infinity) - t;
  }

  /**
   * Take in the orbit's last polynomial, in place of any from that time on.
   * @param {number} t
   * @param {number} h
   */
  record(t, h) {
    this.forget(t);
    if ((this.#count + 1) * this.#width > this.#steps.length) {
      const larger = new Float64Array(2 * this.#steps.length);
      larger.set(this.#steps);
      this.#steps = larger;
    }
    const at = this.#count++ * this.#width;
    this.#steps[at] = t;
    this.#steps[at + 1] = h;
    this.#steps.set(this.orbit.c, at + 2);
  }

  /**
   * Drop the step that begins at that time, if one has been tried.
   * @param {number} t
   */
  forget(t) {
    if (this.#steps[(this.#count - 1) * this.#width] >= t) this.#count--;
  }

  /**
   * Append the delayed values. The last step's polynomial also serves beyond its end.
   * @param {Float64Array} given The densities, and then the time.
   */
  fill(given) {
    const [steps, width, { logarithmic, units }] = [this.#steps, this.#width, this.orbit];
    for (let k = 0; k < this.sources.length; k++) {
      const i = this.sources[k];
      const then = given[units.length] - this.delays[k];
      let j = Math.min(this.#cursors[k], this.#count - 1);
      while (j < this.#count - 1 && steps[(j + 1) * width] <= then) j++;
      while (j > 0 && steps[j * width] > then) j--;
      this.#cursors[k] = j;
      const s = (then - steps[j * width]) / steps[j * width + 1];
      const c = j * width + 2 + 5 * i;
      const u = steps[c] + s * (steps[c + 1] + s * (steps[c + 2] + s * (steps[c + 3] + s * steps[c + 4])));
      given[units.length + 1 + k] = !this.delays[k] ? given[i] : logarithmic[i] ? Math.exp(u) : units[i] ? u : Math.max(u, 0);
    }
  }
}
