// Hiding a picture of another model, or over other parameters, while its successor is computed.

import { all } from "./dom.js";
import { page, when } from "./state.js";

/**
 * @param {string} selector The picture, with its tables and words.
 * @param {() => unknown[]} [about] What else than the model it is a picture of, in plain values.
 * @returns {() => void} To be called as one of the present subject is shown.
 */
export function hideIfForeign(selector, about = () => []) {
  const subject = () => [page.state.model, page.state._model, ...about()];
  /** @type {unknown[] | null} */
  let shown = null;
  let isHidden = false;
  const check = () => {
    const isForeign = subject().some((part, k) => shown !== null && part !== shown[k]);
    if (isForeign !== isHidden) for (const element of all(selector)) element.classList.toggle("foreign", isForeign);
    isHidden = isForeign;
  };
  when("open", check);
  when("change", check);
  return () => {
    shown = subject();
    check();
  };
}
