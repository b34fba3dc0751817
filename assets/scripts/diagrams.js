// The bifurcation diagram, the sweep and the next-maximum map.

import { byId, on, setText } from "./dom.js";
import { hideIfForeign } from "./foreign.js";
import { showNamedRow } from "./lead.js";
import { Plot } from "./plot.js";
import { change, page, when } from "./state.js";
import { fillTable } from "./table.js";
import { Watcher, fillLegend, startOfTotals, valuesWithout } from "./watcher.js";

const namesIn = (field) => page.state[field].map(([name]) => name);

/** With as many digits as the range needs. */
function rounded(value, low, high) {
  const digits = 4 + Math.max(Math.ceil(Math.log10(Math.abs(value) / (high - low))) || 0, 0);
  return Number(value.toPrecision(Math.min(digits, 16)));
}

/** A plot across the parameters in `field`. A click sets the sliders, and a zoom sets the ranges. */
function across(id, field, choose) {
  const plot = new Plot(byId(id), {
    click: (values, event) => change(choose(values, event)),
    zoom(ranges) {
      const ends = ranges.map((pair) => pair.map((x) => rounded(x, ...pair)));
      const rows = page.state[field].map(([name, low, , ...count], k) => {
        const floor = Math.min(low, page.model.ranges[name][0]) < 0 ? -Infinity : 0;
        return [name, Math.max(ends[k][0], floor), ends[k][1], ...count];
      });
      change({ [field]: rows, ...(rows.length === 1 && { _levels: ends[1] }) });
    },
    drawn: () => moveCursor(),
  });
  const moveCursor = () => page.state && plot.cursor(namesIn(field).map((name) => page.state[name]));
  for (const event of ["change", "accept"]) when(event, moveCursor);
  return plot;
}

let targets = [];

const diagram = across("bifurcation-diagram", "_vary", (values, event) => {
  const near = diagram.nearest("bifurcations", event);
  if (near !== null) return targets[near];
  return Object.fromEntries(page.state._vary.map(([name, ...ends], k) => [name, rounded(values[k], ...ends)]));
});

/** The middle of the cell under the pointer. */
const sweep = across("sweep-plot", "_sweep", (values) => {
  const entries = page.state._sweep.map(([name, low, high, count], k) => {
    const step = (high - low) / Math.max(count - 1, 1);
    const cell = Math.min(Math.max(Math.round((values[k] - low) / step) || 0, 0), count - 1);
    return [name, Number((low + cell * step).toPrecision(12))];
  });
  return { ...Object.fromEntries(entries), ...(entries.length === 2 && { _tab: "explore" }) };
});
const maxima = new Plot(byId("next-maximum-map"));

function look(field) {
  const { _show, _levels, _log } = page.state;
  return [valuesWithout(namesIn(field)), page.state[field], _show, _levels, _log.includes(_show)];
}

function dim(outdated, ...ids) {
  for (const id of ids) byId(id).classList.toggle("outdated", outdated);
}

const axesOf = (field) => () => [namesIn(field).join(), page.state[field].length > 1 || page.state._show];
const ownDiagram = hideIfForeign("#bifurcation-diagram, #diagram-legend, #points-card .tables", axesOf("_vary"));
const ownSweep = hideIfForeign("#sweep-plot, #sweep-legend, #sweep-notes", axesOf("_sweep"));
const ownSpectrum = hideIfForeign("#next-maximum-map, #spectrum", () => [page.state._show]);

new Watcher("diagram", {
  needs: () => page.state._tab === "bifurcations" && [look("_vary"), startOfTotals()],
  show(result) {
    targets = result.targets;
    fillTable(byId("bifurcation-table"), result.table);
    fillTable(byId("region-table"), result.regions);
    setText(byId("diagram-notes"), result.notes.join(" "));
    dim(false, "bifurcation-diagram", "region-table", "bifurcation-table", "diagram-notes");
    ownDiagram();
    showNamedRow();
    return diagram.draw(result.figure);
  },
  outdated: () => dim(true, "bifurcation-diagram", "region-table", "bifurcation-table", "diagram-notes"),
});

new Watcher("sweep", {
  needs: () => page.state._tab === "sweeps" && [look("_sweep"), page.state._carry, page.state._starts.at(-1)],
  show({ figure, keys, notes }) {
    fillLegend("sweep", keys);
    setText(byId("sweep-notes"), notes.join(" "));
    dim(false, "sweep-plot", "sweep-notes");
    ownSweep();
    return sweep.draw(figure);
  },
  outdated: () => dim(true, "sweep-plot", "sweep-notes"),
});

new Watcher("spectrum", {
  needs: () => maxima.visible && [valuesWithout(), page.state._starts.at(-1), page.state._show],
  show({ figure, text }) {
    setText(byId("spectrum"), text);
    dim(false, "next-maximum-map", "spectrum");
    ownSpectrum();
    return maxima.draw(figure);
  },
  outdated: () => dim(true, "next-maximum-map", "spectrum"),
});

on("click", "tr[data-sets]", (row) => change(JSON.parse(row.dataset.sets)));
on("keydown", "tr[data-sets]", (row, event) => {
  if (event.key !== "Enter" && event.key !== " ") return;
  event.preventDefault();
  row.click();
});
