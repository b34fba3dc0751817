// Tables from the server's rows. Cells are updated in place, and their text is only ever text.

import { make, setText } from "./dom.js";

function resize(parent, count, tag) {
  while (parent.children.length > count) parent.lastChild.remove();
  while (parent.children.length < count) parent.append(make(tag));
  return parent.children;
}

function fillRow(row, cells, tag) {
  const elements = resize(row, cells.length, tag);
  cells.forEach(({ text, small = "", glyph = "", look = "", span = 1 }, i) => {
    const cell = elements[i];
    if (!cell.firstChild) cell.append(make("i", { ariaHidden: "true" }), make("span"), " ", make("small"));
    if (cell.className !== look) cell.className = look;
    if (cell.colSpan !== span) cell.colSpan = span;
    [glyph, text, small].forEach((part, k) => setText(cell.children[k], part));
  });
}

export function fillTable(table, { header, rows }) {
  if (!table.tHead) table.append(make("thead", {}, make("tr")), make("tbody"));
  fillRow(table.tHead.rows[0], header, "th");
  const elements = resize(table.tBodies[0], rows.length, "tr");
  rows.forEach(({ cells, look = "" }, i) => {
    if (elements[i].className !== look) elements[i].className = look;
    fillRow(elements[i], cells, "td");
  });
}
