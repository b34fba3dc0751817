// The table of the papers' claims.

import { byId, setText } from "./dom.js";
import { page } from "./state.js";
import { fillTable } from "./table.js";
import { Watcher } from "./watcher.js";

new Watcher("claims", {
  needs: () => page.state._tab === "papers" && [page.state.model, page.state._paper, page.state._verdict],
  outdated() {
    byId("claims-table").classList.add("outdated");
    setText(byId("tally"), "");
  },
  show({ table, tally }) {
    byId("claims-table").classList.remove("outdated");
    fillTable(byId("claims-table"), table);
    setText(byId("tally"), tally);
  },
});
