// The marks on each main slider's track, where something happens.

import { all, byId, make, on, setText } from "./dom.js";
import { change, page, same, when } from "./state.js";
import { Watcher, startOfTotals, valuesWithout } from "./watcher.js";

/** For each slider, the other values that its marks were computed at. */
const madeFor = {};

function hideOutdated() {
  for (const track of all("[data-marks]")) {
    const { marks: name } = track.dataset;
    track.classList.toggle("outdated", !same(madeFor[name], [valuesWithout([name]), startOfTotals()]));
  }
}

new Watcher("thresholds", {
  needs: () => [valuesWithout(), startOfTotals()],
  delay: 250,
  outdated: () => setText(byId("at-mark"), ""),
  show({ marks, here }, done) {
    setText(byId("at-mark"), here);
    for (const track of all("[data-marks]")) {
      const { marks: name } = track.dataset;
      const current = same(madeFor[name], [valuesWithout([name]), startOfTotals()]);
      // The first results have no cycles, and must not replace marks that do.
      if (!marks[name] || (current && !done && marks[name].length < track.children.length)) continue;
      const [low, high] = page.model.ranges[name];
      const ticks = marks[name].map(({ value, kind, text }) => {
        const tick = make("span", { title: text });
        Object.assign(tick.dataset, { value, kind });
        tick.style.setProperty("--share", (value - low) / (high - low));
        return tick;
      });
      track.replaceChildren(...ticks);
      madeFor[name] = [valuesWithout([name]), startOfTotals()];
    }
    hideOutdated();
  },
});

when("open", () => {
  for (const track of all("[data-marks]")) track.replaceChildren();
  for (const name in madeFor) delete madeFor[name];
});
when("change", hideOutdated);
when("accept", hideOutdated);
on("click", "[data-marks] > span", (tick) => change({ [tick.parentNode.dataset.marks]: Number(tick.dataset.value) }));
