// Starts the page's scripts.

import { all, byId, on, onAction } from "./dom.js";
import { goTo, openFirst } from "./state.js";

const parts = ["fields", "tabs", "panes", "layers", "explorer", "overlays", "outcomes", "thresholds", "diagrams", "ranges", "algebra", "papers",
  "noise", "lessons", "writer", "pin", "play", "saving", "exporting", "editor", "handles", "zooming", "moment", "key", "undo", "cue",
  "compiling", "ahead"];
await Promise.all(parts.map((name) => import(`./${name}.js`)));
(await import("./fitting.js")).keepFitting();
openFirst(JSON.parse(byId("first-model").text));

// A pop-up closes on Escape, on a click elsewhere, or once one of its entries is chosen.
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
on("click", ".menu :is(button, a)", (entry) => {
  entry.closest("details").open = false;
  entry.closest("details").querySelector("summary").focus();
});
onAction("close-dialog", (button) => button.closest("dialog").close());

on("click", "a[data-open]", (link, event) => {
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  goTo(link.search);
});
