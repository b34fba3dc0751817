// The Algebra tab. What draws it is loaded when it is first opened.

import { byId } from "./dom.js";
import { page, when } from "./state.js";
import { Watcher, valuesWithout } from "./watcher.js";

/** @type {typeof import("../algebra/sheet.js") | null} */
let sheet = null;

new Watcher("algebra", {
  needs: () => page.state._tab === "algebra" && [valuesWithout(), page.state._solve],
  async show(result, done) {
    if (!done) return;
    const { turn } = page.model;
    sheet = await import("../algebra/sheet.js");
    await sheet.show(/** @type {any} */ (result), () => page.model.turn === turn);
  },
});

when("open", () => {
  sheet?.forget();
  byId("algebra-notes").replaceChildren();
});
document.addEventListener("ecophase:frame", (event) => {
  if (page.state._tab === "algebra") sheet?.follow(/** @type {CustomEvent} */ (event).detail);
});
