// Playing a parameter through its range, or a point along the newest orbit.

import { byId, nextFrame, onAction } from "./dom.js";
import { motion, portrait, series } from "./explorer.js";
import { prepared } from "./figures.js";
import { showError } from "./notices.js";
import { post } from "./server.js";
import { grip, snapped } from "./sliders.js";
import { change, page, when } from "./state.js";

const SECONDS = 12;

/** Changes with each start and stop, so that an earlier animation knows to end. */
let round = 0;
let ownChange = false;
let holding = false;

function stop() {
  round += 1;
  delete byId("page").dataset.playing;
  for (const plot of [portrait, series]) plot.dots([]);
  if (!holding) return;
  holding = grip.held = false;
  change({});
}

async function animate(show) {
  const [own, began] = [round, performance.now()];
  byId("page").dataset.playing = true;
  for (let share = 0; own === round; await nextFrame()) {
    share = Math.min((performance.now() - began) / 1000 / SECONDS, 1);
    show(share);
    if (share === 1) stop();
  }
}

function playParameter(name) {
  const [low, high] = page.model.ranges[name];
  const slider = document.querySelector(`[data-slider="${name}"]`);
  holding = true;
  animate((share) => {
    const value = snapped(slider, low + share * (high - low));
    grip.held = ownChange = true;
    if (value !== page.state[name]) change({ [name]: value }, { dragging: true });
    ownChange = false;
  });
}

async function playOrbit() {
  const own = round;
  const track = (await motion.engine.call("track", page.state)) ?? (await post("track", () => (own === round ? { state: page.state } : null)))?.answer;
  if (own !== round) return;
  if (track.error) return showError(null, track.error);
  const columns = prepared(track.densities);
  const axes = page.state._axes.map((name) => page.model.species.indexOf(name));
  animate((share) => {
    const k = Math.round(share * (columns[0].length - 1));
    const [x, y = 0, z] = axes.map((i) => columns[i][k]);
    portrait.dots([{ x: [x], y: [y], z: z === undefined ? z : [z] }]);
    const time = [(track.end * k) / (columns[0].length - 1)];
    series.dots(columns.map((column, i) => ({ x: time, y: [column[k]], yaxis: `y${i ? i + 1 : ""}` })));
  });
}

onAction("play", ({ dataset: { name } }) => {
  stop();
  name ? playParameter(name) : playOrbit();
});
onAction("stop-playing", stop);
when("open", () => {
  if (holding) holding = grip.held = false;
  stop();
});
when("change", (changes) => {
  const isTurning = Object.keys(changes).every((key) => key === "_camera");
  if (!ownChange && !isTurning && byId("page").dataset.playing) stop();
});
