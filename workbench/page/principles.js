// The principles that are watched on the panel, and those that the device has broken.

import { byId, capitalised, counted, html, minutes, refill, sentence, setText } from "./dom.js";

/** @param {PanelLayout | null} layout @param {PanelState | null} state @param {number} jitter */
export function showPrinciples(layout, state, jitter) {
  const [broken, principles] = [state?.broken ?? [], layout?.principles ?? []];
  const ids = new Set(broken.map((it) => it.id));
  const standing = ids.size ? `${ids.size} broken` : state?.is_live ? "none broken so far" : "not watched";
  setText(byId("principles-title"), `Principles: ${standing}`);
  const entries = broken.map(({ id, kind, expected, observed, at }) =>
    html(
      "p",
      { class: "broken" },
      html("strong", {}, `✕ ${capitalised(kind)}: ${id} at ${minutes(at / 1000)}`),
      html("span", {}, sentence(`expected: ${expected}`)),
      html("span", {}, sentence(`observed: ${observed}`)),
    ),
  );
  const doubt = `On this clock a time may be wrong by ${jitter} ms. For a verdict, save the scenario and run it.`;
  const remarks = [
    broken.length > 1 && `${counted(broken.length - 1, "later one")} may only follow from the first.`,
    broken.length > 0 && jitter > 0 && doubt,
    ...(state?.caveats ?? []).map(sentence),
  ];
  const illegal =
    state?.illegal && html("p", { class: "broken" }, html("strong", {}, `✕ Wrong output: ${state.illegal}`));
  const notes = remarks.map((it) => it && html("p", { class: "empty" }, it));
  refill(byId("principles"), [illegal, ...entries, ...notes], true);

  const watched = principles.map(({ id, text, instances, waived }) => {
    const waiver = waived > 0 && (waived < instances ? "Partly waived" : "Waived");
    const remark = ids.has(id) ? "Broken" : instances === 0 ? "Does not apply here" : waiver;
    const head = html("strong", {}, remark ? `${id} (${remark.toLowerCase()})` : id);
    return html("li", { class: ids.has(id) && "is-broken" }, head, ` ${text}`);
  });
  refill(byId("principle-texts"), watched, true);
  const waived = principles.filter((it) => it.waived > 0).map((it) => it.id);
  const waivers = waived.length ? `, with waivers of ${waived.join(", ")}` : "";
  setText(byId("principles-summary"), `What the ${principles.length} principles say${waivers}`);
  byId("principles-summary").parentElement?.toggleAttribute("hidden", !layout);
}
