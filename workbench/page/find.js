// The field that finds an element or a route by its name.

import { html, refill, say } from "./dom.js";

/**
 * @param {HTMLInputElement} field
 * @param {import("./choice.js").Choice} choice
 * @param {(item: Item) => void} show
 */
export function findWith(field, choice, show) {
  field.addEventListener("focus", () => {
    const names = choice.everything.map((it) => html("option", { value: it.name }));
    if (field.list) refill(field.list, names);
  });
  field.addEventListener("change", () => {
    const name = field.value.trim();
    const found = choice.named(name) ?? choice.everything.find((it) => it.name.toLowerCase() === name.toLowerCase());
    say(found || !name ? "" : `Nothing is named ${name}.`, true);
    if (!found) return;
    field.value = "";
    show(found);
  });
}
