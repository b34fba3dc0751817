// The address bar, and the browser's history of it.

import { copy } from "./handover.js";

const PROJECTOR = "_projector=1";

/** @param {string} link */
export const hasProjector = (link) => link.split(/[?&]/).includes(PROJECTOR);

/**
 * Projector mode belongs to whoever is looking.
 * @param {string} link As the server writes one.
 * @param {boolean} isOn
 */
export function withProjector(link, isOn) {
  const plain = link.replaceAll(new RegExp(`&${PROJECTOR}(?=&|$)`, "g"), "");
  return isOn ? plain.replace(/(&_v=1)?$/, `&${PROJECTOR}$1`) : plain;
}

/** The whole address of a link, as others should get it. */
export const forOthers = (link = location.search) => new URL(withProjector(link, false), location.href).href;

/**
 * Resolves with whether the clipboard took it. If not, it has been shown for copying by hand.
 * @param {string} [link]
 */
export async function copyLink(link) {
  const isCopied = await copy(forOthers(link));
  if (!isCopied) prompt("Copy this link:", forOthers(link));
  return isCopied;
}

/**
 * What the present entry of the history holds besides its link. A later view has a greater `stamp`.
 * @returns {{stamp: number, unlinked: import("./steps.js").Unlinked | null}}
 */
export const entry = () => ({ stamp: 0, unlinked: null, ...history.state });

let newest = 0;

/**
 * @param {string} link
 * @param {import("./steps.js").Unlinked | null} unlinked
 * @param {boolean} replace Whether it takes the place of the present entry.
 */
export function writeEntry(link, unlinked, replace) {
  const old = entry();
  const isSame = link === location.search && JSON.stringify(unlinked) === JSON.stringify(old.unlinked);
  if (isSame && old.stamp) return;
  const isNew = !replace && !isSame;
  const stamp = isNew || !old.stamp ? (newest = Math.max(Date.now(), newest + 1, old.stamp + 1)) : old.stamp;
  history[isNew ? "pushState" : "replaceState"]({ stamp, unlinked }, "", link);
}

/** @param {number} stamp That of the earlier entry whose view the present one repeats. */
export function restamp(stamp) {
  if (stamp !== entry().stamp) history.replaceState({ ...entry(), stamp }, "");
}
