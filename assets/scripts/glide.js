// Moving a plot's axes smoothly to new ranges, so that a refit after a drag is no jump.

/** @typedef {Record<string, any>} Layout */

const DURATION = 260; // milliseconds
const isStill = matchMedia("(prefers-reduced-motion: reduce)");

/**
 * The keys of the axes. A scene's are one level down.
 * @param {Layout} layout
 */
const axesOf = (layout) => Object.keys(layout).filter((key) => /^[xyz]axis/.test(key));

/**
 * Whether two layouts have the same axes, on other ranges.
 * @param {Layout} from
 * @param {Layout} to
 * @returns {boolean}
 */
function differInRanges(from, to) {
  if (from.scene && to.scene) return differInRanges(from.scene, to.scene);
  const kinds = (/** @type {Layout} */ layout) => axesOf(layout).map((key) => [key, layout[key].type, layout[key].title.text]).join();
  return kinds(from) === kinds(to) && axesOf(to).some((key) => String(from[key].range) !== String(to[key].range));
}

/**
 * @param {Layout} from
 * @param {Layout} to
 * @param {number} share
 * @returns {Layout}
 */
function between(from, to, share) {
  if (to.scene) return { ...to, scene: between(from.scene, to.scene, share) };
  const moved = axesOf(to).map((key) => {
    const range = [0, 1].map((end) => from[key].range[end] + share * (to[key].range[end] - from[key].range[end]));
    return [key, { ...to[key], range }];
  });
  return { ...to, ...Object.fromEntries(moved) };
}

/**
 * The layouts on the way, one for each frame of the display. None if there is no way to go.
 * @param {Layout} from
 * @param {Layout} to
 */
export async function* glide(from, to) {
  if (isStill.matches || document.hidden || !differInRanges(from, to)) return;
  for (let began = performance.now() - 16, share; (share = (performance.now() - began) / DURATION) < 1;) {
    yield between(from, to, share * share * (3 - 2 * share));
    await new Promise(requestAnimationFrame);
  }
}
