// The panel's wires and their levels.

import { byId, html, refill, setText } from "./dom.js";

/** @type {Wire[]} */
let wires = [];
/** @type {HTMLTableRowElement[]} */
let rows = [];

/** @param {Wire[]} all */
export function listWires(all) {
  wires = all;
  rows = all.map(({ name, is_input }) =>
    html("tr", {}, html("td", { title: name }, name), html("td", {}, is_input ? "in" : "out"), html("td"), html("td")),
  );
  const head = html("tr", {}, ...["Wire", "Way", "Level", "Means"].map((it) => html("th", {}, it)));
  refill(byId("wires"), [all.length > 0 && html("table", {}, html("thead", {}, head), html("tbody", {}, ...rows))]);
  filter();
}

/** @param {PanelState | null} state */
export function showLevels(state) {
  for (const [at, row] of rows.entries()) {
    const [level, meaning] = state?.wires[at] ?? ["?", state?.is_live && !wires[at].element ? "a button" : ""];
    setText(row.cells[2], String(level));
    setText(row.cells[3], meaning);
    row.classList.toggle("raised", level !== 0 && level !== "?");
  }
}

/** Puts the wires of some elements at the top, in that order. @param {string[]} elements */
export function bringWiresUp(elements) {
  const chosen = [...new Set(elements)].flatMap((name) => rows.filter((_, at) => wires[at].element === name));
  const body = rows[0]?.parentElement;
  const marked = [...(body?.querySelectorAll(".chosen") ?? [])];
  if (marked.length === chosen.length && marked.every((row, at) => row === chosen[at])) return;
  for (const row of marked) row.classList.remove("chosen");
  // From the last, so that the row that each goes before is in its own place.
  for (const row of rows.filter((it) => marked.includes(it)).reverse()) {
    body?.insertBefore(row, rows[rows.indexOf(row) + 1] ?? null);
  }
  for (const row of chosen) row.classList.add("chosen");
  body?.prepend(...chosen);
  byId("wires").scrollTop = 0;
}

function filter() {
  const text = byId("wire-filter").value.trim().toLowerCase();
  for (const [at, row] of rows.entries()) row.hidden = !wires[at].name.toLowerCase().includes(text);
}

byId("wire-filter").addEventListener("input", filter);
