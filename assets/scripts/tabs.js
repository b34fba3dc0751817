// The tabs, which only rearrange the cards (see styles/4-tabs.css), and projector mode.

import { all, byId, on } from "./dom.js";
import { change, page, when } from "./state.js";
import { restyle } from "./theme.js";

const root = document.documentElement;

function show() {
  Object.assign(byId("page").dataset, { view: page.state._tab, species: page.model.species.length, basins: page.state._basins });
  for (const tab of all("[data-tab]")) {
    const chosen = tab.dataset.tab === page.state._tab;
    Object.assign(tab, { ariaSelected: chosen, tabIndex: chosen ? 0 : -1 });
  }
  if ((root.dataset.projector === "true") !== page.state._projector) {
    root.dataset.projector = page.state._projector;
    restyle();
  }
}

when("open", show);
when("change", (changes) => ["_tab", "_projector", "_basins"].some((key) => key in changes) && show());

on("click", "[data-tab]", (tab) => change({ _tab: tab.dataset.tab }));
on("keydown", "[data-tab]", (tab, { key }) => {
  const tabs = all("[data-tab]").filter(({ offsetParent }) => offsetParent);
  const step = { ArrowRight: 1, ArrowLeft: -1 }[key];
  const next = step && tabs.at((tabs.indexOf(tab) + step) % tabs.length);
  if (!next) return;
  next.focus();
  next.click();
});
