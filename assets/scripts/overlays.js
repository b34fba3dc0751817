// Limit cycles and basins, which join the portrait once the sliders rest.

import { byId, setText } from "./dom.js";
import { portrait, screen, showPeaks } from "./explorer.js";
import { change, page, when } from "./state.js";
import { fillTable } from "./table.js";
import { Watcher, fillLegend, startOfTotals, valuesWithout } from "./watcher.js";

const inSight = () => portrait.visible && [valuesWithout(), page.state._axes, page.state._log, screen().ranges];

new Watcher("cycles", {
  needs: () => page.model.species.length > 1 && inSight() && [inSight(), startOfTotals()],
  screen,
  async show({ traces, table, notes, peaks }) {
    fillTable(byId("cycle-table"), table);
    byId("page").dataset.cycles = table.rows.length > 0;
    setText(byId("cycles-notes"), notes.join(" "));
    await portrait.overlay("cycles", traces);
    showPeaks(peaks);
  },
  outdated() {
    byId("page").dataset.cycles = false;
    setText(byId("cycles-notes"), "");
    delete portrait.overlays.cycles;
  },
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
