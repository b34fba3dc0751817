// Starts the page's scripts once Dash has rendered the layout.

import { all, rendered } from "./dom.js";
import { open } from "./state.js";

await rendered("#page main");
await Promise.all([import("./fields.js"), import("./explorer.js")]);
open(location.search, true);

// A pop-up closes on Escape, or on a click elsewhere.
document.addEventListener("pointerdown", ({ target }) => {
  for (const popup of all("details.popup[open]")) popup.open = popup.contains(target);
});
document.addEventListener("keydown", ({ key }) => {
  if (key !== "Escape") return;
  for (const popup of all("details.popup[open]")) {
    popup.open = false;
    popup.querySelector("summary").focus();
  }
});
