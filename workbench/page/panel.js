// The panel: the live plan, its buttons, the wires, the principles and the scenario.

import { Canvas } from "./canvas.js";
import { Choice } from "./choice.js";
import { button, byId, capitalised, counted, html, minutes, refill, say, setText } from "./dom.js";
import { elementAt } from "./geometry.js";
import { Flags } from "./marks.js";
import { ask, command, inTurn, server } from "./server.js";
import { ENDS, POINTS, RouteTable } from "./table.js";

/** @type {PanelLayout | null} */
let layout = null;
/** @type {PanelState | null} */
let state = null;
let jitter = 0;

const choice = new Choice();
/** @type {Canvas} */
export const canvas = new Canvas(
  byId("panel-canvas"),
  "The live plan. N goes to the next element, and Tab to its buttons.",
  false,
  {
    click: (at) => {
      choice.point(elementAt(canvas.elements, at, canvas.reach), false);
      showChoice();
    },
    hover: (at) =>
      canvas.sheet.classList.toggle("pointing", Boolean(at && elementAt(canvas.elements, at, canvas.reach))),
    visit: (element) => select(element),
  },
);
const table = new RouteTable(byId("panel-routes"), ({ name }) => select({ kind: "route", name }));

/** @param {Item} item */
function select(item) {
  choice.set([item]);
  canvas.reveal(choice.positions);
  showChoice();
}

/** The version of the state that the page has. */
export const knownVersion = () => state?.version ?? null;

/** Shows the plan as it is drawn, for as long as no device is connected. */
export function showUnconnected() {
  if (layout || !server.plan) return;
  canvas.show(server.plan.elements);
  choice.follow(server.plan);
  show();
}

/** @param {PanelStatus | null} status */
export async function showPanel(status) {
  if (!status) {
    if (!layout) return;
    [layout, state] = [null, null];
    return showUnconnected();
  }
  if (status.id !== layout?.id) {
    /** @type {PanelLayout | null} */
    const next = await ask({ ask: "panel_layout" }).catch(() => null);
    if (next?.id !== status.id || !status.state) return;
    takeLayout(next);
  }
  jitter = status.jitter;
  if (status.state && layout) {
    const obstacle = status.state.obstacle;
    if (obstacle && obstacle !== state?.obstacle) say(`${obstacle}.`, true);
    state = status.state;
    canvas.show(layout.elements, state.shapes);
    show();
  }
  setText(byId("clock"), state?.is_live ? minutes(status.now / 1000) : "");
  if (state?.is_live)
    cover(status.is_outdated ? "The plan has changed. This is the station as it was when you connected." : "");
}

/** With no server, nothing is known of the device. */
export function losePanel() {
  if (!layout || !state || state.failure) return;
  const unknown = {
    wires: state.wires.map(() => null),
    stages: [],
    tags: [],
    possible: [],
    is_live: false,
    version: 0,
  };
  state = { ...state, ...unknown, failure: "Tappet does not answer" };
  canvas.show(layout.elements);
  show();
}

/** @param {PanelLayout} next */
function takeLayout(next) {
  [layout, state] = [next, null];
  choice.follow(next);
  byId("panel-device").value = next.is_on_bench ? "bench" : "simulator";
  byId("key").setAttribute("viewBox", `0 3 ${next.key[1]} 34`);
  byId("key").setAttribute("width", String(next.key[1] * 0.9));
  byId("key").innerHTML = next.key[0];
  const heads = ["Wire", "Way", "Level", "Means"].map((it) => html("th", {}, it));
  const rows = next.wires.map(({ name, is_input }) =>
    html("tr", {}, html("td", { title: name }, name), html("td", {}, is_input ? "in" : "out"), html("td"), html("td")),
  );
  refill(byId("wires"), [html("table", {}, html("thead", {}, html("tr", {}, ...heads)), html("tbody", {}, ...rows))]);
  filterWires();
}

/** @param {string} text */
function cover(text) {
  setText(byId("panel-cover"), text);
  byId("panel-cover").classList.toggle("lost", Boolean(state?.failure));
}

function show() {
  showLink();
  const routes = (layout ?? server.plan)?.routes ?? [];
  table.show(routes, [...ENDS, POINTS, ["State", (_, at) => state?.stages[at] ?? ""]], "The station has no routes.");
  showChoice();
  showPrinciples();
  showWires();
  const [steps, list] = [state?.steps ?? [], byId("steps")];
  const [count, none] = [list.children.length, html("li", { class: "muted" }, "# What you do is written here.")];
  refill(list, steps.length ? steps.map((it) => html("li", {}, it)) : [none], true);
  if (list.children.length !== count) list.scrollTop = list.scrollHeight;
  byId("save-scenario").disabled = steps.length === 0;
}

function showLink() {
  const device = layout?.is_simulator ? "the simulator" : layout?.links.join(", ");
  const [isLive, failure] = [state?.is_live ?? false, state?.failure];
  const words = isLive ? `● Connected to ${device}` : `○ Connecting to ${device}`;
  setText(byId("link"), failure ? `✕ No link to ${device}` : layout ? words : "○ Not connected");
  byId("link").className = failure ? "lost" : isLive ? "live" : "muted";
  setText(byId("connect"), isLive ? "Reset" : "Connect");
  byId("connect").classList.toggle("primary", !isLive);
  byId("disconnect").hidden = !layout;
  byId("panel-device").disabled = Boolean(layout) && !failure;
  byId("clock-buttons").hidden = !isLive || !layout?.has_simulated_clock;
  byId("pause").ariaPressed = String(state?.is_paused ?? false);
  byId("panel-view").dataset.ready = String(isLive && !state?.busy);
  byId("panel-canvas").classList.toggle("unknown", !isLive);
  if (!isLive) setText(byId("clock"), "");
  if (failure) cover(`No link: ${failure}. The state of the device is not known.`);
  else if (!isLive) cover(layout ? "Connecting…" : "Nothing is sent until you connect. Connecting resets the device.");
}

/** The elements of the schematic that have a name, or are in the section that has it. @param {string} name */
function named(name) {
  const elements = canvas.elements;
  const own = elements.find((it) => it.name === name) ?? elements.find((it) => it.fields?.detection === name);
  return own ?? choice.placeOf({ kind: "route", name });
}

/** The things that the chosen element has buttons and wires for, each with a heading. @returns {[Item, string][]} */
function chosenItems() {
  const { element, route } = choice;
  if (route) return [[{ kind: "route", name: route.name }, `From ${route.source} to ${route.destination}`]];
  if (!element) return [];
  if (element.kind !== "track") return [[element, ""]];
  const [machine, section] = [element.fields?.worked_by ?? "", element.fields?.detection ?? ""];
  return [
    [{ kind: "track", name: machine }, machine === element.name ? "" : `Worked by ${machine}`],
    [{ kind: "detection", name: section }, `Section ${section}`],
  ];
}

function showChoice() {
  const flags = new Flags();
  for (const { id, elements } of state?.broken ?? []) {
    for (const element of new Set(elements.map(named))) flags.add(element, `✕ ${id}`, "violet");
  }
  for (const [name, tag] of state?.tags ?? []) flags.add(named(name), tag, "tag");
  canvas.under.replaceChildren(...choice.light(flags, false));
  canvas.over.replaceChildren(...flags.shapes);
  table.mark(choice.route);
  showButtons();
  markWires();
}

/** @param {Item} item */
function buttonsOf({ kind, name }) {
  return (layout?.buttons ?? []).flatMap(({ item, label, step, is_fault }, at) => {
    if (item.kind !== kind || item.name !== name) return [];
    // A route's and a key's buttons keep their places. Of the others, only those that can be pressed are there.
    const isPossible = state?.possible[at] ?? false;
    if (!isPossible && kind !== "route" && !/key/i.test(label)) return [];
    const [panel, isReady] = [layout?.id, isPossible && !state?.busy];
    const press = () => isReady && command({ ask: "order", order: { press: { panel, button: at } } });
    const kindOfButton = is_fault ? "fault" : label === "Set" && "primary";
    return button(label, press, {
      id: `button-${panel}-${at}`,
      title: step,
      class: kindOfButton,
      "aria-disabled": String(!isReady),
    });
  });
}

function showButtons() {
  const { element, route } = choice;
  const title = route ? `Route ${route.name}` : element && `${capitalised(element.noun)} ${element.name}`;
  const rows = chosenItems().flatMap(([item, heading]) => {
    const buttons = buttonsOf(item);
    return buttons.length ? [heading && html("h3", {}, heading), html("div", { class: "row" }, ...buttons)] : [];
  });
  const routes = choice.routesFrom.map(({ name, destination }) =>
    button(`${name} to ${destination}`, () => select({ kind: "route", name })),
  );
  const hint =
    "Choose a route in the table, or by its two signals. Choose a point, a section or a signal to work it, or to make a fault.";
  const content = [
    html("h2", {}, title ?? "Nothing is chosen"),
    !title && html("p", { class: "muted" }, hint),
    ...rows,
    ...(routes.length ? [html("h3", {}, "Routes from here"), html("div", { class: "row" }, ...routes)] : []),
    state?.busy && html("p", { class: "muted" }, `Under way: ${state.busy}…`),
  ];
  refill(byId("buttons"), content, true);
}

function showPrinciples() {
  const broken = state?.broken ?? [];
  const ids = new Set(broken.map((it) => it.id));
  const standing = ids.size ? `${ids.size} broken` : "none broken so far";
  setText(byId("principles-title"), ids.size || state?.is_live ? `Principles: ${standing}` : "Principles: not watched");
  const chips = (layout?.principles ?? []).map(({ id, text, instances, waived }) => {
    const remark = instances === 0 ? " n/a" : waived ? ` (${waived < instances ? "partly " : ""}waived)` : "";
    return html("li", { title: text, class: ids.has(id) && "is-broken" }, `${ids.has(id) ? "✕ " : ""}${id}${remark}`);
  });
  const entries = broken.map(({ id, kind, expected, observed, at }) =>
    html(
      "p",
      { class: "broken" },
      html("strong", {}, `${capitalised(kind)}: ${id} at ${minutes(at / 1000)}`),
      html("span", {}, `Expected: ${expected}.`),
      html("span", {}, `Observed: ${observed}.`),
    ),
  );
  const doubt = `On this clock a time may be wrong by ${jitter} ms. For a verdict, save the scenario and run it.`;
  const remarks = [
    broken.length > 1 && `${counted(broken.length - 1, "later one")} may only follow from the first.`,
    broken.length > 0 && jitter > 0 && doubt,
    ...(state?.caveats ?? []).map((it) => `${capitalised(it)}.`),
  ];
  const illegal =
    state?.illegal && html("p", { class: "broken" }, html("strong", {}, `Wrong output: ${state.illegal}`));
  const notes = remarks.map((it) => it && html("p", { class: "empty" }, it));
  refill(byId("principles"), [illegal, ...entries, html("ul", { class: "chips" }, ...chips), ...notes], true);
}

const wireRows = () => [...(byId("wires").querySelector("tbody")?.rows ?? [])];

function showWires() {
  if (!layout) refill(byId("wires"), []);
  for (const [at, row] of wireRows().entries()) {
    const [level, meaning] = state?.wires[at] ?? ["?", state?.is_live && !layout?.wires[at].element ? "a button" : ""];
    setText(row.cells[2], String(level));
    setText(row.cells[3], meaning);
    row.classList.toggle("raised", level !== 0 && level !== "?");
  }
}

/** Marks the wires of what is chosen, and scrolls to the first when the choice has changed. */
function markWires() {
  const { route } = choice;
  const names = [
    ...chosenItems().map(([item]) => item.name),
    ...(route ? [route.source, ...route.points.map(([it]) => it)] : []),
  ];
  let first;
  for (const [at, row] of wireRows().entries()) {
    const isChosen = names.includes(layout?.wires[at].element ?? "\0");
    if (isChosen && !row.classList.contains("chosen")) first ??= row;
    row.classList.toggle("chosen", isChosen);
  }
  if (first) byId("wires").scrollTop = first.offsetTop - 26;
}

function filterWires() {
  const text = byId("wire-filter").value.trim().toLowerCase();
  for (const row of wireRows()) row.hidden = !row.cells[0].textContent?.toLowerCase().includes(text);
}

function saveScenario() {
  return inTurn(async () => {
    const { file, notes } = await ask({ ask: "save_scenario", name: byId("scenario-name").value });
    say([`Saved as ${file}. \`tappet scenarios\` runs it.`, ...notes].join("\n"));
  });
}

byId("connect").addEventListener("click", () =>
  command({ ask: "connect", on_bench: byId("panel-device").value === "bench" }),
);
byId("disconnect").addEventListener("click", () => command({ ask: "disconnect" }));
byId("pause").addEventListener("click", () => command({ ask: "order", order: { pause: !state?.is_paused } }));
for (const step of byId("clock-buttons").querySelectorAll("[data-ms]")) {
  step.addEventListener("click", () =>
    command({ ask: "order", order: { wait: { ms: Number(step.getAttribute("data-ms")) } } }),
  );
}
byId("wire-filter").addEventListener("input", filterWires);
byId("save-scenario").addEventListener("click", saveScenario);
