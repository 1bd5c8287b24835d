// The findings of the static rules: in a list with their fixes, and as flags on the plan.

import { button, byId, capitalised, counted, html, refill, sentence, setText } from "./dom.js";
import { isSame } from "./geometry.js";
import { lit } from "./marks.js";
import { edit, inWords } from "./server.js";

/** The findings that working out mends. */
const LACKS = ["R-07", "R-13", "T-05", "T-06"];

/** @param {Plan} plan @param {(item: Item) => void} select */
export function listFindings({ findings, errors, warnings, has_table, elements }, select) {
  const counts = [errors && counted(errors, "error"), warnings && counted(warnings, "warning")].filter(Boolean);
  setText(byId("findings-title"), counts.length ? `Findings: ${counts.join(", ")}` : "Findings");
  const entries = findings.map(({ item, severity, rule, message, help, because = [] }) =>
    html(
      "button",
      { class: `finding ${severity}`, click: () => item && select(item) },
      html("strong", {}, `${capitalised(severity)} ${rule ?? ""}`),
      ` ${sentence(message)}`,
      ...because.map((it) => html("span", {}, it)),
      help && html("span", { class: "muted" }, sentence(`fix: ${help}`)),
    ),
  );
  const rules = has_table ? findings.map((it) => it.rule ?? "") : [];
  const isLayoutSound = findings.every((it) => it.severity === "warning" || !/^[LPN]-/.test(it.rule ?? ""));
  const mends = [
    rules.some((it) => LACKS.includes(it)) && button("Add what the table lacks", () => edit("work_out")),
    rules.some((it) => /^[RT]-/.test(it)) && button("Generate the table", () => edit("generate_table")),
  ];
  const unlisted = errors + warnings - findings.length;
  refill(byId("findings"), [
    isLayoutSound && mends.some(Boolean) && html("div", { class: "row" }, ...mends),
    ...entries,
    unlisted > 0 && html("p", { class: "empty" }, `And ${unlisted} more.`),
    elements.length > 0 && findings.length === 0 && html("p", { class: "sound" }, "✓ No static rule is broken."),
  ]);
}

/**
 * Flags each element that has findings, and scrolls the list to those of what is chosen.
 * @param {Finding[]} findings
 * @param {import("./choice.js").Choice} choice
 * @param {import("./marks.js").Flags} flags
 * @returns The shapes to lay under the track.
 */
export function markFindings(findings, choice, flags) {
  const first = findings.findIndex((it) => isSame(it.item, choice.items[0]));
  byId("findings").querySelectorAll(".finding")[first]?.scrollIntoView({ block: "nearest" });
  /** @type {Map<Drawn | undefined, Finding[]>} */
  const byPlace = new Map();
  for (const finding of findings) {
    const place = finding.item ? choice.placeOf(finding.item) : undefined;
    byPlace.set(place, [...(byPlace.get(place) ?? []), finding]);
  }
  return [...byPlace].flatMap(([place, own]) => {
    const severity = own.some((it) => it.severity === "error") ? "error" : "warning";
    const more = own.length > 1 ? ` +${own.length - 1}` : "";
    const text = `${severity === "error" ? "✕" : "!"} ${own[0].rule ?? severity}${more}`;
    flags.add(place, text, severity, own.map(inWords).join("\n"));
    return place?.kind === "track" ? lit(place, `glow ${severity}`) : [];
  });
}
