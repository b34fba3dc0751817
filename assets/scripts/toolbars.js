// Toolbars that are short of room put some of their tools, or all, behind one button.

import { all, on, onAction, setText } from "./dom.js";
import { when } from "./state.js";

/** Try by try: how many of the tools are in sight, and whether a card's title is. */
const ROOMS = [["all", "shown"], ["some", "shown"], ["some", "hidden"], ["none", "shown"]];

/** The style sheet gives each toolbar its number of `--rows`, which may be 0. @param {HTMLElement} bar */
function fit(bar) {
  if (!bar.offsetWidth || bar.classList.contains("open") || bar.querySelector("details[open]")) return;
  const rows = Number(getComputedStyle(bar).getPropertyValue("--rows"));
  Object.assign(bar.dataset, { room: "none", heading: "shown" });
  const most = bar.offsetHeight * (rows + 0.45);
  ROOMS.some(([room, heading]) => {
    Object.assign(bar.dataset, { room, heading });
    return rows > 0 && bar.offsetHeight <= most && bar.scrollWidth <= bar.clientWidth;
  });
}

/** A list that is `faced` shows its choice in text of its own. */
function showFaces() {
  for (const select of /** @type {HTMLSelectElement[]} */ (all(".faced > select"))) {
    const [option] = select.selectedOptions;
    setText(/** @type {Element} */ (select.previousElementSibling), option?.dataset.face ?? option?.text ?? "");
  }
}

export function fitToolbars() {
  showFaces();
  all(".toolbar").forEach(fit);
}

/**
 * @param {HTMLElement} bar
 * @param {boolean} isOpen
 */
function setOpen(bar, isOpen) {
  bar.classList.toggle("open", isOpen);
  /** @type {HTMLElement} */ (bar.querySelector('[data-action="more-tools"]')).ariaExpanded = String(isOpen);
}

/** @param {EventTarget | null} except The pop-up that holds this stays open. */
function closeAll(except = null) {
  for (const bar of all(".toolbar.open")) {
    const own = bar.querySelectorAll(`:scope > .icon, ${bar.dataset.room === "none" ? ".drawer" : ".spare"}`);
    setOpen(bar, [...own].some((part) => part.contains(/** @type {Node | null} */ (except))));
  }
}

onAction("more-tools", (button) => {
  const bar = /** @type {HTMLElement} */ (button.parentElement);
  setOpen(bar, !bar.classList.contains("open"));
});
document.addEventListener("pointerdown", ({ target }) => closeAll(target));
document.addEventListener("focusin", ({ target }) => closeAll(target));
document.addEventListener("keydown", ({ key }) => {
  if (key !== "Escape") return;
  all('.toolbar.open > [data-action="more-tools"]')[0]?.focus();
  closeAll();
});
on("click", '.toolbar.open :is(.menu button, a, [data-action="start-model"])', () => {
  all('.toolbar.open > [data-action="more-tools"]')[0]?.focus();
  closeAll();
});
on("change", ".faced > select", showFaces);
when("open", () => closeAll());
when("accept", showFaces);
when("stay", () => queueMicrotask(showFaces));
for (const bar of all(".toolbar")) setOpen(bar, false);
