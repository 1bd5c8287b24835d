// A table of routes, in which one can be chosen by pointer or by the arrow keys.

import { button, html } from "./dom.js";

/** @typedef {[heading: string, cell: (route: Route, at: number) => string]} Column */

/** @type {Column[]} */
export const ENDS = [
  ["Route", (route) => route.name],
  ["From", (route) => route.source],
  ["To", (route) => route.destination],
];

/** @type {Column} */
export const POINTS = [
  "Points",
  (route) => route.points.map(([it, lie]) => `${it}\u00a0${lie === "plus" ? "+" : "–"}`).join(", "),
];

/**
 * Buttons that lead on from what is chosen: from a signal to its routes, or from a route to its alternatives.
 * @param {import("./choice.js").Choice} choice
 * @param {(route: Route) => void} choose
 */
export function routeButtons({ route, alternatives, routesFrom }, choose) {
  const buttons = (route ? alternatives : routesFrom).map((it) =>
    button(`${it.name} to ${it.destination}`, () => choose(it)),
  );
  const heading = route ? "Other routes between these signals" : "Routes from here";
  return buttons.length ? [html("h3", {}, heading), html("div", { class: "row" }, ...buttons)] : [];
}

export class RouteTable {
  /** @type {Route[]} */
  #routes = [];
  #head = html("tr");
  #body = html("tbody");
  #table = html(
    "table",
    { class: "routes", role: "grid", "aria-label": "Routes" },
    html("thead", {}, this.#head),
    this.#body,
  );
  #empty = html("p", { class: "empty" });

  /** @param {HTMLElement} parent @param {(route: Route) => void} choose */
  constructor(parent, choose) {
    parent.append(this.#table, this.#empty);
    /** @param {Event} event */
    const position = ({ target }) => /** @type {Element} */ (target).closest("tr")?.sectionRowIndex ?? 0;
    this.#body.addEventListener("click", (event) => choose(this.#routes[position(event)]));
    this.#body.addEventListener("keydown", (event) => {
      const step = { ArrowUp: -1, ArrowDown: 1, Enter: 0, " ": 0 }[event.key];
      const next = position(event) + (step ?? 0);
      if (step === undefined || !this.#routes[next]) return;
      event.preventDefault();
      choose(this.#routes[next]);
      this.#body.rows[next].focus();
    });
  }

  /** Changes only the cells that differ. @param {Route[]} routes @param {Column[]} columns @param {string} ifEmpty */
  show(routes, columns, ifEmpty) {
    this.#routes = routes;
    this.#table.hidden = routes.length === 0;
    this.#empty.hidden = routes.length > 0;
    this.#empty.textContent = ifEmpty;
    if (this.#head.cells.length === 0) this.#head.append(...columns.map(([heading]) => html("th", {}, heading)));
    while (this.#body.rows.length > routes.length) this.#body.deleteRow(-1);
    for (const [at, route] of routes.entries()) {
      const row = this.#body.rows[at] ?? this.#body.insertRow();
      for (const [nth, [, cell]] of columns.entries()) {
        const [place, text] = [row.cells[nth] ?? row.insertCell(), cell(route, at)];
        if (place.textContent !== text) place.title = place.textContent = text;
      }
    }
  }

  /** @param {Route | undefined} chosen @param {Set<string>} wrong The routes that have findings. */
  mark(chosen, wrong = new Set()) {
    for (const [at, row] of [...this.#body.rows].entries()) {
      const route = this.#routes[at];
      if (route === chosen && row.ariaSelected !== "true") row.scrollIntoView({ block: "nearest" });
      const [isChosen, tabIndex] = [String(route === chosen), route === chosen || (!chosen && at === 0) ? 0 : -1];
      if (row.ariaSelected !== isChosen) row.ariaSelected = isChosen;
      if (row.getAttribute("tabindex") !== String(tabIndex)) row.tabIndex = tabIndex;
      row.classList.toggle("conflicting", chosen?.conflicts.includes(route.name) ?? false);
      row.classList.toggle("wrong", wrong.has(route.name));
    }
  }
}
