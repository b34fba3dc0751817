// Completing the sentence on the long run with the outcomes of other starts, once they are known.

import { amend } from "./outlook.js";
import { page } from "./state.js";
import { Watcher, valuesWithout } from "./watcher.js";

const subject = () => [valuesWithout(), page.state._starts.at(-1), page.state._span];

/**
 * @param {"first" | "second"} side
 * @param {string} channel
 * @param {() => unknown} needs
 */
function watchOutcomes(side, channel, needs) {
  new Watcher(channel, {
    needs,
    delay: 100,
    show: ({ brief, whole }) => amend(side, brief, whole),
    outdated: () => amend(side, "", ""),
  });
}

watchOutcomes("first", "outcomes", () => page.state._tab !== "papers" && subject());
watchOutcomes("second", "second-outcomes", () => page.state._tab === "compare" && [subject(), page.state._beside]);
