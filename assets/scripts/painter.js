// Painting Plotly traces on a canvas over the plot's axes, at a tenth of the cost of a redraw.
//
// This is the one file that reads Plotly's internal layout, to place points exactly as it does.

import { isStruggling } from "./pace.js";

const PIECE = 48; // points
const HOP = 7; // pixels; a long orbit's points that are nearer than this are skipped
const FAR = 1e5; // pixels; a canvas drops lines with far larger coordinates

/** Corners of each marker in units of its radius, as Plotly draws them. */
const arm = 0.4;
const CROSS = [[3, 1], [1, 1], [1, 3], [-1, 3], [-1, 1], [-3, 1], [-3, -1], [-1, -1], [-1, -3],
  [1, -3], [1, -1], [3, -1]].map(([x, y]) => [arm * x, arm * y]);
const SHAPES = {
  square: [[1, 1], [-1, 1], [-1, -1], [1, -1]],
  diamond: [[1.3, 0], [0, 1.3], [-1.3, 0], [0, -1.3]],
  "triangle-up": [[-1.155, 0.5], [1.155, 0.5], [0, -1]],
  "triangle-right": [[-0.5, -1.155], [-0.5, 1.155], [1, 0]],
  "triangle-left": [[0.5, -1.155], [0.5, 1.155], [-1, 0]],
  cross: CROSS,
  x: CROSS.map(([x, y]) => [(x - y) * Math.SQRT1_2, (x + y) * Math.SQRT1_2]),
};
const WEBGL_CROSS = CROSS.map((corner) => corner.map((x) => (Math.abs(x) === arm ? x / 4 : x)));
const WEBGL_SIZES = { cross: 1.5 }; // see ecophase/_figures/marks.py

const clamp = (pixel) => Math.min(Math.max(pixel, -FAR), FAR);
const scale = (axis) => (axis.type === "log" ? (x) => (x > 0 ? Math.log10(x) : NaN) : (x) => x);

function axisOf(layout, trace, letter) {
  return layout[`${letter}axis${(trace[`${letter}axis`] ?? letter).slice(1)}`];
}

function flat(layout, trace) {
  const [across, up] = [axisOf(layout, trace, "x"), axisOf(layout, trace, "y")];
  const [x, y] = [across, up].map((axis) => {
    const scaled = scale(axis);
    const [low, high] = axis.range;
    return (value) => (scaled(value) - low) / (high - low);
  });
  return {
    box: [across._offset, up._offset, across._length, up._length],
    place: (i) => [
      clamp(across._offset + across._length * x(trace.x[i])),
      clamp(up._offset + up._length * (1 - y(trace.y[i]))),
    ],
  };
}

function spatial(layout, trace) {
  const scene = layout.scene._scene;
  const { model, view, projection } = scene.glplot.cameraParams;
  const axes = [..."xyz"].map((letter) => layout.scene[`${letter}axis`]);
  const scales = axes.map(scale);
  const times = (m, v) => v.map((_, i) => m[i] * v[0] + m[4 + i] * v[1] + m[8 + i] * v[2] + m[12 + i] * v[3]);
  const unit = (size, k) => [0, 1, 2, 3].map((i) => (i === k ? size : 0));
  const [a, b, c, d] = [...scene.dataScale, 1].map((size, k) => times(projection, times(view, times(model, unit(size, k)))));
  const along = (k, value) => {
    const scaled = scales[k](value);
    return scaled >= axes[k].range[0] && scaled <= axes[k].range[1] ? scaled : NaN;
  };
  return {
    box: [0, 0, layout.width, layout.height],
    place(i) {
      const x = along(0, trace.x[i]);
      const y = along(1, trace.y[i]);
      const z = along(2, trace.z[i]);
      const row = (k) => a[k] * x + b[k] * y + c[k] * z + d[k];
      return [(layout.width * (1 + row(0) / row(3))) / 2, (layout.height * (1 - row(1) / row(3))) / 2];
    },
  };
}

function strokeLine(context, trace, place, isCoarse) {
  const width = trace.z ? trace.line.width / 2 : trace.line.width;
  const unit = Math.max(width, 3);
  context.setLineDash({ dot: [unit, unit], dash: [3 * unit, 3 * unit] }[trace.line.dash] ?? []);
  // A line of one pixel takes a far quicker way through the canvas than a wider one.
  const lineWidth = isCoarse && width < 2 ? Math.min(width, 1) : width;
  Object.assign(context, { strokeStyle: trace.line.color, lineWidth, lineJoin: "bevel" });
  context.beginPath();
  let drawing = false;
  const least = trace.meta?.isThin ? HOP * (isCoarse ? 1.6 : 1) : trace.meta?.isSeries ? 2 : 0;
  let [lastX, lastY] = [NaN, NaN];
  for (let i = 0; i < trace.x.length; i++) {
    const [x, y] = place(i);
    const known = !Number.isNaN(x + y);
    if (i % PIECE && i + 1 < trace.x.length && Math.abs(x - lastX) + Math.abs(y - lastY) < least) continue;
    [lastX, lastY] = [x, y];
    if (known) drawing ? context.lineTo(x, y) : context.moveTo(x, y);
    drawing = known;
    // A long path that crosses itself is far slower to fill in than its pieces are.
    if (i % PIECE || !known || trace.line.dash !== "solid" || trace.opacity < 1) continue;
    context.stroke();
    context.beginPath();
    context.moveTo(x, y);
  }
  context.stroke();
  context.setLineDash([]);
}

/** Each piece of the line is a patch of a surface. They are filled one by one, so that folds show. */
function fillPatches(context, trace, place) {
  context.fillStyle = trace.fillcolor;
  context.beginPath();
  for (let i = 0; i < trace.x.length; i++) {
    if (!Number.isNaN(trace.x[i])) {
      context.lineTo(...place(i));
      continue;
    }
    context.fill();
    context.beginPath();
  }
}

function drawMarkers(context, trace, place, font, shift) {
  const { symbol = "circle", size, color, line } = trace.marker;
  const shape = symbol.replace("-open", "");
  const corners = trace.z && shape === "cross" ? WEBGL_CROSS : SHAPES[shape];
  const radius = (size / 2) * (trace.z ? (WEBGL_SIZES[shape] ?? 1.7) : 1);
  for (let i = 0; i < trace.x.length; i++) {
    const [x, y] = place(i);
    if (Number.isNaN(x + y)) continue;
    context.beginPath();
    if (corners) for (const [dx, dy] of corners) context.lineTo(x + radius * dx, y + radius * dy);
    else context.arc(x, y, radius, 0, 2 * Math.PI);
    context.closePath();
    Object.assign(context, { fillStyle: color, strokeStyle: line?.color ?? color, lineWidth: line?.width ?? 1 });
    if (shape === symbol) context.fill();
    if (line || shape !== symbol) context.stroke();
    if (!trace.text?.[i]) continue;
    const gap = radius / 0.8 + 1;
    const [dx, dy] = shift ?? [gap, -gap - trace.textfont.size / 4];
    Object.assign(context, { fillStyle: trace.textfont.color, font: `${trace.textfont.size}px ${font}` });
    context.fillText(trace.text[i], x + dx, y + dy);
  }
}

/** The plot's area as [left, top, width, height], and `place(i)` for the trace's i-th point. */
export const geometry = (graph, trace) => (trace.z ? spatial : flat)(graph._fullLayout, trace);

/** The area inside all of a flat plot's axes. */
export const areaOf = (graph) => graph._fullLayout._size;

/** A graph that Plotly has not drawn, with the places that it would give the axes of that flat layout. */
export function standIn(layout, width, height) {
  const { l, r, t, b } = layout.margin;
  const placed = Object.entries(layout).filter(([key]) => /^[xy]axis/.test(key)).map(([key, axis]) => {
    const [from, to] = axis.domain ?? [0, 1];
    const [room, start] = key[0] === "x" ? [width - l - r, (size) => l + from * size] : [height - t - b, (size) => t + (1 - to) * size];
    return [key, { ...axis, _offset: start(room), _length: (to - from) * room }];
  });
  return { _fullLayout: { ...layout, ...Object.fromEntries(placed), width, height } };
}

export const canPaint = (traces) => traces.every(({ type }) => type === "scatter" || type === "scatter3d");

export function paint(canvas, graph, traces, shifts) {
  const layout = graph._fullLayout;
  const isCoarse = isStruggling();
  const density = isCoarse ? Math.min(window.devicePixelRatio, 1) : window.devicePixelRatio;
  const [width, height] = [layout.width, layout.height].map((x) => Math.round(x * density));
  if (canvas.width !== width || canvas.height !== height) {
    Object.assign(canvas, { width, height });
    Object.assign(canvas.style, { width: `${layout.width}px`, height: `${layout.height}px` });
  }
  const context = canvas.getContext("2d");
  context.setTransform(density, 0, 0, density, 0, 0);
  context.clearRect(0, 0, layout.width, layout.height);
  for (const trace of traces) {
    const { box, place } = geometry(graph, trace);
    context.save();
    context.beginPath();
    context.rect(...box);
    context.clip();
    context.globalAlpha = trace.opacity ?? 1;
    if (trace.fillcolor) fillPatches(context, trace, place);
    else if (trace.mode.includes("lines")) strokeLine(context, trace, place, isCoarse);
    if (trace.mode.includes("markers")) drawMarkers(context, trace, place, layout.font.family, shifts.get(trace.name));
    context.restore();
  }
}

/** The values under a pointer event in a flat plot, or null outside its axes. */
export function valuesAt(graph, event) {
  const { xaxis, yaxis, _size: size } = graph._fullLayout ?? {};
  if (!xaxis || graph._fullLayout.scene) return null;
  const corner = graph.getBoundingClientRect();
  const [x, y] = [event.clientX - corner.left, event.clientY - corner.top];
  if (x < size.l || x > size.l + size.w || y < size.t || y > size.t + size.h) return null;
  return [xaxis.p2d(x - xaxis._offset), yaxis.p2d(y - yaxis._offset)];
}

/** The range of each axis of a flat plot, as values. */
export function rangesOf(graph) {
  const { xaxis, yaxis } = graph._fullLayout;
  return [xaxis, yaxis].map((axis) => axis.range.map(axis.r2d).sort((a, b) => a - b));
}
