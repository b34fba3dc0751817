// Pinning the present picture, which then stays as a ghost.

import { byId, onAction, setText } from "./dom.js";
import { change, page, when } from "./state.js";

function show() {
  const { _ghost: ghost } = page.state;
  const moved = ghost.filter(([name, value]) => value !== page.state[name]);
  const values = moved.map(([name, value]) => `${page.model.letters[name]} = ${value}`).join(", ");
  setText(document.querySelector('[data-action="pin"]'), ghost.length ? "Unpin" : "Pin");
  setText(byId("pinned"), ghost.length ? `Pinned, in grey: ${values || "these values"}` : "");
}

for (const event of ["open", "change"]) when(event, show);

onAction("pin", () => {
  const values = Object.keys(page.model.ranges).map((name) => [name, page.state[name]]);
  change({ _ghost: page.state._ghost.length ? [] : values }, { hold: true });
});
