// The plan: the drawing, its findings and its table.

import { ARROWS, Canvas } from "./canvas.js";
import { Choice } from "./choice.js";
import { button, byId, capitalised, counted, html, refill, setText } from "./dom.js";
import { findWith } from "./find.js";
import { listFindings, markFindings } from "./findings.js";
import { formFor } from "./forms.js";
import { branchSigns, disc, Flags } from "./marks.js";
import { ask, change, edit, inTurn, Refusal, server } from "./server.js";
import { ENDS, POINTS, RouteTable } from "./table.js";
import { TOOLS, Tools } from "./tools.js";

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
const table = new RouteTable(byId("plan-routes"), selectRoute);

/** @param {{name: string}} route */
function selectRoute({ name }) {
  select([{ kind: "route", name }]);
}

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
  listFindings(plan, (item) => select([item]));
  byId("guide").hidden = plan.routes.length > 0 || plan.findings.length > 0;
  showChoice();
  if (!byId("comparison").hidden) compare();
}

function showChoice() {
  const plan = server.plan;
  if (!plan) return;
  const flags = new Flags();
  canvas.under.replaceChildren(...markFindings(plan.findings, choice, flags), ...choice.light(flags, true));
  canvas.over.replaceChildren(
    ...flags.shapes,
    ...tools.nodes.filter((node) => node.element === choice.element).map((node) => disc(node.at, 3.5, "node")),
    ...(choice.element ? branchSigns(choice.element) : []),
    ...(tools.node ? [disc(tools.node.at, 8, "selected")] : []),
  );
  table.mark(choice.route, new Set(plan.findings.flatMap(({ item }) => (item?.kind === "route" ? item.name : []))));
  refill(byId("form"), formFor(plan, tools, selectRoute));
  const hasKey = Boolean(choice.route) && tools.tool === "select";
  [byId("route-key").hidden, byId("hint").hidden] = [!hasKey, hasKey];
  setText(byId("hint"), TOOLS.find(([tool]) => tool === tools.tool)?.[3] ?? "");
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
    has_table && button("Generate and compare", compare),
    !has_table && routes.length > 0 && button("Keep as the station's own", () => edit("generate_table")),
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
    const entries = differences.map(({ route, message }) => {
      const words = capitalised(message);
      return html("li", {}, route ? button(words, () => selectRoute({ name: route }), { class: "plain" }) : words);
    });
    byId("take-generated").hidden = entries.length === 0;
    refill(byId("differences"), entries.length ? entries : [html("li", {}, "None: the tables are alike.")]);
    byId("comparison").hidden = false;
  });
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
byId("take-generated").addEventListener("click", () => edit("generate_table"));
findWith(byId("find"), choice, (item) => {
  select([item]);
  canvas.sheet.focus();
});
