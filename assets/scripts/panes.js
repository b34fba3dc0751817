// The cards that each tab has, and which one of them a phone shows.

import { all, byId, on } from "./dom.js";
import { change, page, when } from "./state.js";

/** @returns {string[]} The first is the one that a phone begins with. */
function cardsOfTab() {
  const usual = ["portrait", "series", "table"];
  return /** @type {Record<string, string[]>} */ ({
    explore: usual,
    bifurcations: ["diagram", "points", "portrait", "table"].slice(0, page.state._vary.length > 1 ? 3 : 4),
    sweeps: ["sweep", "portrait", page.model.mayBeChaotic ? "chaos" : "series"],
    mechanism: ["curves", ...(byId("page").matches('[data-lacks~="equilibria"]') ? [] : ["plane"]), "portrait", "table"],
    algebra: ["algebra", "portrait", "table"],
    compare: usual,
    papers: ["papers"],
  })[page.state._tab];
}

export function showCards() {
  const cards = cardsOfTab();
  const chosen = cards.includes(page.state._pane) ? page.state._pane : cards[0];
  for (const card of all(".card")) {
    const [, second, name] = card.id.match(/^(second-)?(.*)-card$/) ?? [];
    const isShown = cards.includes(name) && (!second || page.state._tab === "compare");
    card.classList.toggle("shown", isShown);
    card.classList.toggle("chosen", isShown && name === chosen);
  }
  for (const button of all("#panes > button")) {
    const { pane = "" } = button.dataset;
    Object.assign(button, { hidden: !cards.includes(pane), ariaPressed: String(pane === chosen) });
  }
}

when("open", showCards);
when("change", (changes) => ["_tab", "_pane", "_vary"].some((name) => name in changes) && showCards());
on("click", "#panes > button", ({ dataset: { pane } }) => change({ _pane: pane === cardsOfTab()[0] ? "" : pane }, { hold: true }));
