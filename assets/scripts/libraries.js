// Plotly, Dash and MathJax. Together they take seconds to load, so the first picture waits for none.

import { byId, make, rendered, wait } from "./dom.js";
import { UNREACHABLE } from "./server.js";

/**
 * Runs a script, and tries again for as long as the server is away.
 * @param {{src?: string, text?: string}} given
 */
async function run({ src, text }) {
  if (!src) return document.head.append(make("script", { text }));
  const attempt = () => new Promise((resolve) => document.head.append(make("script", { src, onload: () => resolve(true), onerror: () => resolve(false) })));
  while (!(await attempt())) await wait(1000);
}

/** Milliseconds for which Plotly waits for a first picture, which could not be painted while it starts. */
const PATIENCE = 1200;
let startPlotly = () => {};

export const plotly = new Promise((resolve) => {
  startPlotly = () => resolve(null);
  setTimeout(resolve, PATIENCE);
}).then(() => run({ src: new URL("../plotly.js", import.meta.url).href }));

/** Plotly may start once the display has shown what is now painted. */
export const afterPreview = () => requestAnimationFrame(() => setTimeout(startPlotly));

// Dash asks for its layout only once, and would never start if the server were away just then.
const usualFetch = window.fetch;
window.fetch = async (address, options) => {
  if (!/\/_dash-(layout|dependencies)/.test(String(address))) return usualFetch(address, options);
  for (; ; await wait(1000)) {
    const answer = await usualFetch(address, options).catch(() => null);
    if (answer && !UNREACHABLE.includes(answer.status)) return answer;
  }
};

// Nor does it ask twice for MathJax. Kept from the failure, it waits two minutes for any copy to run.
document.addEventListener(
  "error",
  async (event) => {
    const script = event.target;
    if (!(script instanceof HTMLScriptElement) || !script.src.includes("/dcc/async-")) return;
    event.stopPropagation();
    await wait(1000);
    script.replaceWith(make("script", { src: script.src }));
  },
  true,
);

async function startDash() {
  await plotly;
  const scripts = [.../** @type {HTMLTemplateElement} */ (byId("dash-scripts")).content.querySelectorAll("script")];
  // They run in order, but may all be fetched at once.
  await Promise.allSettled(scripts.filter(({ src }) => src).map(async ({ src }) => (await fetch(src)).blob()));
  for (const script of scripts) await run(script);
  await rendered("#dash");
}

/** @type {Promise<void> | undefined} */
let started;

/** Resolves once Dash takes properties. */
export const dash = () => (started ??= startDash());

/**
 * Resolves with a function that typesets LaTeX. Each formula holds MathML for a screen reader.
 * @returns {Promise<(latex: string, isDisplayed: boolean) => Node>}
 */
export async function typesetter() {
  await dash();
  await rendered("#dash svg");
  return (latex, display) => /** @type {any} */ (window).MathJax.tex2svg(latex, { display });
}

/**
 * @param {string} id
 * @param {string} maths Between double dollar signs.
 */
export async function showMath(id, maths) {
  const typeset = await typesetter();
  byId(id).replaceChildren(typeset(maths.slice(2, -2), true));
}
