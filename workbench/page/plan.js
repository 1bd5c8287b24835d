// The plan: the drawing, its findings and its table.

import { ARROWS, Canvas } from "./canvas.js";
import { Choice } from "./choice.js";
import { button, byId, capitalised, counted, html, refill, say, setText } from "./dom.js";
import { formFor } from "./forms.js";
import { isSame } from "./geometry.js";
import { disc, Flags, lit } from "./marks.js";
import { ask, change, edit, inTurn, inWords, Refusal, server } from "./server.js";
import { ENDS, POINTS, RouteTable } from "./table.js";
import { TOOLS, Tools } from "./tools.js";

/** The findings that working out mends. */
const LACKS = ["R-07", "R-13", "T-05", "T-06"];

/** @type {import("./table.js").Column[]} */
const COLUMNS = [
  ...ENDS,
  ["Path", (route) => route.path.join(", ")],
  ["Overlap", (route) => route.overlap.join(", ")],
  POINTS,
  ["Signals", (route) => route.signals.join(", ")],
  ["Conflicts", (route) => route.conflicts.join(", ")],
];

const choice = new Choice();
/** @type {Canvas} */
export const canvas = new Canvas(
  byId("plan-canvas"),
  "The plan. The arrow keys move a cursor, and Enter clicks.",
  true,
  {
    click: (at, isAdding) => tools.click(at, isAdding),
    hover: (at) => tools.hover(at),
    drag: (at, isAdding) => tools.drag(at, isAdding),
    visit: (element) => select([element]),
  },
);
const tools = new Tools(canvas, choice, showChoice);
const table = new RouteTable(byId("plan-routes"), ({ name }) => select([{ kind: "route", name }]));

/** @param {Item[]} items */
function select(items) {
  choice.set(items);
  tools.node = undefined;
  canvas.reveal(choice.positions);
  showChoice();
}

/** @param {string} tool */
export function takeTool(tool) {
  [tools.tool, tools.start] = [tool, null];
  tools.hover(null);
  canvas.sheet.classList.toggle("drawing", tool !== "select");
  for (const [at, [own]] of TOOLS.entries()) byId("tools").children[at].ariaPressed = String(own === tool);
  showChoice();
}

/** @param {Plan} plan */
export function showPlan(plan) {
  canvas.show(plan.elements);
  if (plan.made) [choice.items, choice.entry, tools.node] = [[plan.made], null, undefined];
  choice.follow(plan);
  tools.follow();
  byId("undo").ariaDisabled = String(!plan.can_undo);
  byId("redo").ariaDisabled = String(!plan.can_redo);
  showTable(plan);
  showFindings(plan);
  showChoice();
  if (!byId("comparison").hidden) compare();
}

function showChoice() {
  const plan = server.plan;
  if (!plan) return;
  const flags = new Flags();
  /** @type {Map<Drawn | undefined, Finding[]>} */
  const byPlace = new Map();
  for (const finding of plan.findings) {
    const place = finding.item ? choice.placeOf(finding.item) : undefined;
    byPlace.set(place, [...(byPlace.get(place) ?? []), finding]);
  }
  const glows = [];
  for (const [place, findings] of byPlace) {
    const severity = findings.some((it) => it.severity === "error") ? "error" : "warning";
    const more = findings.length > 1 ? ` +${findings.length - 1}` : "";
    const text = `${severity === "error" ? "✕" : "!"} ${findings[0].rule ?? severity}${more}`;
    flags.add(place, text, severity, findings.map(inWords).join("\n"));
    if (place?.kind === "track") glows.push(lit(place, `glow ${severity}`));
  }
  canvas.under.replaceChildren(...glows, ...choice.light(flags, true));
  const own = tools.nodes.filter((node) => node.element === choice.element).map((node) => disc(node.at, 3.5, "node"));
  canvas.over.replaceChildren(...flags.shapes, ...own, ...(tools.node ? [disc(tools.node.at, 8, "selected")] : []));
  table.mark(choice.route, new Set(plan.findings.flatMap(({ item }) => (item?.kind === "route" ? item.name : []))));
  refill(byId("form"), formFor(plan, tools));
  for (const [at, entry] of byId("findings").querySelectorAll(".finding").entries()) {
    if (isSame(plan.findings[at].item, choice.items[0])) {
      entry.scrollIntoView({ block: "nearest" });
      break;
    }
  }
  const key = "Solid: the path. Striped: the overlap. Dotted: the routes that conflict with it.";
  setText(byId("hint"), choice.route ? key : (TOOLS.find(([tool]) => tool === tools.tool)?.[3] ?? ""));
}

/** @param {Plan} plan */
function showFindings({ findings, errors, warnings, has_table, elements }) {
  const counts = [errors && counted(errors, "error"), warnings && counted(warnings, "warning")].filter(Boolean);
  setText(byId("findings-title"), counts.length ? `Findings: ${counts.join(", ")}` : "Findings");
  const entries = findings.map(({ item, severity, rule, message, help }) =>
    html(
      "button",
      { class: `finding ${severity}`, click: () => item && select([item]) },
      html("strong", {}, `${capitalised(severity)} ${rule ?? ""}`),
      ` ${capitalised(message)}.`,
      help && html("span", { class: "muted" }, `Fix: ${help}.`),
    ),
  );
  const rules = has_table ? findings.map((it) => it.rule ?? "") : [];
  const mends = [
    rules.some((it) => LACKS.includes(it)) && button("Add what the table lacks", () => edit("work_out")),
    rules.some((it) => /^[RT]-/.test(it)) && button("Generate the table", () => edit("generate_table")),
  ];
  const unlisted = errors + warnings - findings.length;
  refill(byId("findings"), [
    mends.some(Boolean) && html("div", { class: "row" }, ...mends),
    ...entries,
    unlisted > 0 && html("p", { class: "empty" }, `And ${unlisted} more.`),
    elements.length === 0 &&
      html("p", { class: "empty" }, "Draw some track to begin: click where it starts, and where it ends."),
    elements.length > 0 && findings.length === 0 && html("p", { class: "sound" }, "✓ No static rule is broken."),
  ]);
}

/** @param {Plan} plan */
function showTable({ routes, has_table, errors, table_notes }) {
  const ifEmpty = errors
    ? "No table is generated until the errors are mended."
    : "No routes yet. A route leads from a signal to the next, or to an end of the track.";
  table.show(routes, COLUMNS, ifEmpty);
  const state = has_table ? "the station's own" : "generated anew after each edit";
  setText(byId("table-state"), [`${counted(routes.length, "route")}, ${state}`, ...table_notes].join("; "));
  byId("table-state").title = table_notes.join("\n");
  refill(byId("table-buttons"), [
    has_table && button("Compare with generated", compare),
    (has_table || routes.length > 0) &&
      button(has_table ? "Generate" : "Keep as the station's own", () => edit("generate_table")),
    has_table &&
      button("Remove", () => edit("drop_table"), { title: "The table is then generated anew after each edit" }),
  ]);
}

function compare() {
  return inTurn(async () => {
    /** @type {{route: string | null, message: string}[]} */
    const differences = await ask({ ask: "differences" }).catch((error) => {
      if (error instanceof Refusal) return [{ route: null, message: error.message }];
      throw error;
    });
    const entries = differences.map(({ message }) => html("li", {}, capitalised(message)));
    refill(byId("differences"), entries.length ? entries : [html("li", {}, "None: the tables are alike.")]);
    byId("comparison").hidden = false;
  });
}

/** @returns {Item[]} */
function everything() {
  const routes = server.plan?.routes.map(({ name }) => /** @type {Item} */ ({ kind: "route", name }));
  return [...canvas.elements, ...(routes ?? [])];
}

function find() {
  const name = byId("find").value.trim();
  const alike = everything().filter((it) => it.name.toLowerCase() === name.toLowerCase());
  const found =
    alike.find((it) => it.name === name) ?? alike[0] ?? canvas.elements.find((it) => it.fields?.detection === name);
  say(found || !name ? "" : `Nothing is named ${name}.`, true);
  if (!found) return;
  select([found]);
  byId("find").value = "";
  canvas.sheet.focus();
}

function stepBack() {
  if (tools.start) takeTool(tools.tool);
  else if (tools.tool !== "select") takeTool("select");
  else select([]);
  canvas.sheet.focus();
}

/** Gives whether the key was one of the plan's. @param {KeyboardEvent} event */
export function planKey({ key, ctrlKey, metaKey, shiftKey }) {
  const [letter, withCtrl] = [key.toLowerCase(), ctrlKey || metaKey];
  const tool = TOOLS.find(([, , own]) => own === letter);
  if (withCtrl && (letter === "z" || letter === "y")) change(letter === "y" || shiftKey ? "redo" : "undo");
  else if (withCtrl && letter === "a") select(canvas.elements.filter((it) => it.kind === "track"));
  else if (withCtrl && key in ARROWS) tools.nudge(ARROWS[key]);
  else if (withCtrl) return false;
  else if (key === "Delete" || key === "Backspace") tools.delete();
  else if (key === "Escape") stepBack();
  else if (key === "F2") byId("field-name")?.select();
  else if (key === "/") byId("find").focus();
  else if (tool) {
    takeTool(tool[0]);
    canvas.sheet.focus();
  } else return false;
  return true;
}

for (const [tool, name, key] of TOOLS) {
  byId("tools").append(html("button", { click: () => takeTool(tool) }, name, html("kbd", {}, key.toUpperCase())));
}
byId("undo").addEventListener("click", () => change("undo"));
byId("redo").addEventListener("click", () => change("redo"));
byId("end-comparison").addEventListener("click", () => byId("comparison").toggleAttribute("hidden", true));
byId("find").addEventListener("change", find);
byId("find").addEventListener("focus", () =>
  refill(
    byId("names"),
    everything().map((it) => html("option", { value: it.name })),
  ),
);
