// Limit cycles and basins, which join the portrait once the sliders rest.

import { byId, setText } from "./dom.js";
import { portrait, screen, secondPortrait, secondScreen, showPeaks, showSecondPeaks, shownRanges } from "./explorer.js";
import { loosenTables } from "./fitting.js";
import { change, page, when } from "./state.js";
import { fillTable } from "./table.js";
import { Watcher, fillLegend, startOfTotals, valuesWithout } from "./watcher.js";

const inSight = () => page.state._tab !== "papers" && [valuesWithout(), page.state._axes, page.state._log, shownRanges()];

function watchCycles(prefix, plot, parts) {
  const table = byId(`${prefix}cycle-table`);
  new Watcher(`${prefix}cycles`, {
    ...parts,
    async show({ traces, table: rows, notes, peaks }, done) {
      fillTable(table, rows);
      table.classList.toggle("filled", rows.rows.length > 0);
      setText(byId(`${prefix}cycles-notes`), notes.filter((note) => !byId("outlook").textContent.includes(note)).join(" "));
      if (done) loosenTables();
      await plot.overlay("cycles", traces);
      (prefix ? showSecondPeaks : showPeaks)(peaks);
    },
    outdated() {
      table.classList.remove("filled");
      setText(byId(`${prefix}cycles-notes`), "");
      delete plot.overlays.cycles;
    },
  });
}

watchCycles("", portrait, {
  needs: () => (page.model.species.length > 1 || page.model.isForced) && inSight() && [inSight(), page.model.isForced ? page.state._starts.at(-1) : startOfTotals()],
  screen,
});
watchCycles("second-", secondPortrait, {
  needs: () => page.state._tab === "compare" && [inSight(), page.state._beside, page.state._starts.at(-1), secondScreen().ranges],
  screen: secondScreen,
});

new Watcher("basins", {
  needs: () => page.state._basins && inSight() && [inSight(), page.model.species.length > 2 && page.state._starts.at(-1)],
  screen,
  show({ traces, keys }) {
    fillLegend("basins", keys);
    byId("basins-legend").style.visibility = "";
    return portrait.overlay("basins", traces);
  },
  outdated() {
    // The legend keeps its height meanwhile, so that the portrait does not jump.
    if (!page.state._basins) fillLegend("basins", []);
    byId("basins-legend").style.visibility = "hidden";
    delete portrait.overlays.basins;
  },
});

when("change", ({ _basins }) => {
  if (_basins && page.state._axes.length > 2) change({ _axes: page.state._axes.slice(0, 2), _zoom: [] });
});
