// Whether the display keeps up with the moving picture.

/** Milliseconds: from painting to the display's next frame, and of a pause that ends a movement. */
const [SLOW, PAUSE] = [26, 1000];

let meanWait = 0;
let paintedAt = 0;
let isTiming = false;

/** Asked as a picture is painted. A yes holds until the movement ends, so that nothing flickers. */
export function isStruggling() {
  const now = performance.now();
  if (now - paintedAt > PAUSE) meanWait = 0;
  paintedAt = now;
  if (meanWait > SLOW || isTiming) return meanWait > SLOW;
  isTiming = true;
  requestAnimationFrame(() => {
    isTiming = false;
    meanWait += (Math.min(performance.now() - now, 2 * SLOW) - meanWait) / 4;
  });
  return false;
}
