// A table with k along its top, or on a phone down its side. Cells are kept, and only their text changes.

import { make, setText } from "./dom.js";

export function fill(table, rows) {
  const columns = rows[0]?.length ?? 0;
  if (table.rows.length !== rows.length || table.rows[0]?.cells.length !== columns) {
    table.replaceChildren(...rows.map((row, r) => make("tr", {}, ...row.map((_, c) => make(r && c ? "td" : "th")))));
    table.style.setProperty("--columns", columns);
  }
  rows.forEach((row, r) => row.forEach((text, c) => setText(table.rows[r].cells[c], String(text))));
}
