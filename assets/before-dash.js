// What must exist before Dash first renders.

// scripts/state.js adds what Dash's callback calls.
window.ecophase = {};

try {
  const theme = localStorage.getItem("ecophase-theme");
  if (theme) document.documentElement.dataset.theme = theme;
} catch {
  // Storage is blocked, so the system's theme applies.
}

// Plotly reads its 3D labels back from a canvas, and Chromium warns unless it is told so.
const getContext = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, options) {
  const readBack = kind === "2d" && !this.isConnected;
  return getContext.call(this, kind, readBack ? { willReadFrequently: true, ...options } : options);
};
