// Messages to the user: beside the control at fault, or in a bar under the header.

import { all, byId, make, sentence } from "./dom.js";

/** Show `text` under the header in place of the last notice on that `topic`, or remove that one. */
export function notify(topic, text) {
  const bar = byId("notices");
  const old = bar.querySelector(`[data-topic="${topic}"]`);
  if (old?.firstChild.textContent === text) return;
  old?.remove();
  if (!text) return;
  const notice = make("div", {}, make("span", {}, text));
  notice.dataset.topic = topic;
  notice.append(make("button", { type: "button", onclick: () => notice.remove() }, "Dismiss"));
  bar.append(notice);
}

export function retract(text) {
  const said = (element) => element.textContent === sentence(text);
  for (const words of all("#notices > div > span").filter(said)) words.parentNode.remove();
  for (const place of all("#writer-status, #editor-error, #export-status").filter(said)) place.replaceChildren();
}

export function showError(field, text) {
  const place = byId(`message-${field}`);
  if (!place?.parentNode.offsetWidth) return notify("error", sentence(text));
  place.textContent = sentence(text);
  for (const box of all(`input[data-field="${field}"]`)) box.setAttribute("aria-invalid", "true");
}

export function clearError(field) {
  notify("error", "");
  const place = byId(`message-${field}`);
  if (!place?.textContent) return;
  place.textContent = "";
  for (const box of all(`input[data-field="${field}"]`)) box.removeAttribute("aria-invalid");
}

export function clearErrors() {
  for (const place of all("[data-message]")) clearError(place.dataset.message);
}
