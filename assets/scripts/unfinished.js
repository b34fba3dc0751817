// Saying that a card has nothing to save yet, for only as long as that is so.

import { all } from "./dom.js";
import { retract, showError } from "./notices.js";
import { when } from "./state.js";

/**
 * How far the work behind a card's menu has come. A card with no job of its own shows another's.
 * @param {HTMLElement} entry
 */
function progressOf(entry) {
  const card = entry.closest(".card");
  const own = all(".card .job").filter((job) => card?.contains(job));
  const jobs = own.length || !card ? own : all(".card.shown .afloat .job");
  return ["working", "cancelled"].find((state) => jobs.some(({ dataset }) => dataset.state === state)) ?? "idle";
}

let check = () => {};
const bars = new MutationObserver(() => check());
for (const job of all(".job")) bars.observe(job, { attributeFilter: ["data-state"] });
// Watchers start as the page comes to rest.
when("rest", () => setTimeout(() => check()));

/**
 * Show why an entry of a card's menu gave no file, until the card's work moves on.
 * @param {HTMLElement} entry
 * @param {string} reason
 */
export function showUntilDone(entry, reason) {
  const progress = progressOf(entry);
  const isAboutWork = /being computed|not complete/.test(reason);
  const text = isAboutWork && progress === "cancelled" ? "this was cancelled; resume it, and save it once it is complete" : reason;
  showError(null, text);
  if (!isAboutWork) return;
  check = () => {
    const now = progressOf(entry);
    if (now === progress && now !== "idle") return;
    if (now === "working" && progress === "idle") return void showUntilDone(entry, reason);
    retract(text);
    check = () => {};
  };
}
