// Calling a worker, so that the page's own thread is free for the pointer and the display.

/**
 * The worker gets a name and an argument, and sends one answer for each, in order.
 * @template {Record<string, (argument: any) => unknown>} Calls
 */
export class Thread {
  hasFailed = false;
  /** @type {((answer: any) => void)[]} */
  #waiting = [];
  #worker;

  /** @param {string} script Its path from this folder. */
  constructor(script) {
    this.#worker = new Worker(new URL(script, import.meta.url), { type: "module" });
    this.#worker.onmessage = ({ data }) => this.#waiting.shift()?.(data);
    this.#worker.onerror = () => {
      this.hasFailed = true;
      this.#worker.terminate();
      for (const resolve of this.#waiting.splice(0)) resolve(null);
    };
  }

  /**
   * Null if the worker has failed.
   * @template {keyof Calls} Name
   * @param {Name} name
   * @param {Parameters<Calls[Name]>[0]} argument
   * @returns {Promise<ReturnType<Calls[Name]> | null>}
   */
  async call(name, argument) {
    if (this.hasFailed) return null;
    this.#worker.postMessage([name, argument]);
    return new Promise((resolve) => this.#waiting.push(resolve));
  }
}
