// Boxes, checkboxes and lists that are bound to a field of the state by `data-field`.

import { withProjector } from "./address.js";
import { all, byId, fitBox, on, onAction } from "./dom.js";
import { offerTyped, remember } from "./picker.js";
import { change, open, page, when } from "./state.js";

/** Boxes with text that the user has not yet entered, which must not be overwritten. */
const editing = new WeakSet();

function valueOf(control) {
  const { field, member, list } = control.dataset;
  if (control.type !== "checkbox") return list ? control.value.split(",") : control.value;
  if (!member) return control.checked;
  const others = page.state[field].filter((name) => name !== member);
  return control.checked ? [...others, member] : others;
}

function show(control) {
  const { field, member } = control.dataset;
  const value = page.state[field];
  if (control.type === "checkbox") {
    control.checked = member ? value.includes(member) : value;
  } else if (!editing.has(control) && !control.hasAttribute("aria-invalid")) {
    // `1e-3` stays as typed, and so do digits beyond those of a double.
    const isTyped = typeof value === "number" && control.value && Number(control.value) === value;
    const twin = [...(control.options ?? [])].find((option) => option.dataset.also?.split(" ").includes(value));
    if (!isTyped) control.value = twin?.value ?? String(value);
    fitBox(control);
  }
}

function showAll() {
  all("[data-field]").forEach(show);
}

when("open", () => {
  all("[data-field]").forEach((control) => editing.delete(control));
  offerTyped(byId("model-picker"), page.state._model);
  byId("model-picker").value = page.state.model;
  showAll();
});
when("stay", () => (byId("model-picker").value = page.state.model));
when("accept", showAll);
when("accept", () => page.state._model && !page.opening && remember({ file: page.state._model, title: [page.model.title, page.model.presets[0]?.lesson].filter(Boolean).join(": "), link: location.search }));
when("change", (changes) => {
  for (const control of all("[data-field]")) {
    if (!(control.dataset.field in changes)) continue;
    editing.delete(control);
    show(control);
  }
});

on("input", "input[type=text][data-field]", (box) => editing.add(box));
on("focusout", "input[type=text][data-field]", (box) => editing.delete(box));
on("change", "[data-field]", (control) => {
  const { field } = control.dataset;
  // A zoom belongs to the axes that it was made on.
  const refit = { _axes: { _zoom: [] }, _log: { _zoom: [], _levels: [] }, _show: { _levels: [] } }[field];
  change({ [field]: valueOf(control), ...refit });
});
on("change", "#model-picker", (picker) => {
  const { _tab, _projector } = page.state;
  if (picker.value.startsWith("?")) return open(withProjector(picker.value, _projector));
  open(`?${new URLSearchParams({ model: picker.value, _tab, _projector: Number(_projector) })}`);
});

onAction("scale-span", (button) => {
  const span = Number(page.state._span) * Number(button.dataset.factor);
  if (span) change({ _span: span }, { hold: true });
});
