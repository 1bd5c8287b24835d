// The panel: the live plan, its buttons, the wires, the principles and the scenario.

import { Canvas } from "./canvas.js";
import { Choice } from "./choice.js";
import { button, byId, capitalised, html, minutes, refill, say, sentence, setText } from "./dom.js";
import { findWith } from "./find.js";
import { elementAt } from "./geometry.js";
import { Flags } from "./marks.js";
import { showPrinciples } from "./principles.js";
import { ask, command, inTurn, server } from "./server.js";
import { ENDS, POINTS, RouteTable, routeButtons } from "./table.js";
import { bringWiresUp, listWires, showLevels } from "./wires.js";

/** The key that presses a button of what is chosen, by the button's words. @type {Record<string, string>} */
const KEYS = { Set: "S", Cancel: "C", "Run a train through": "R" };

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
const table = new RouteTable(byId("panel-routes"), selectRoute);

/** @param {Route} route */
function selectRoute({ name }) {
  select({ kind: "route", name });
}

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
    listWires([]);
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
    if (obstacle && obstacle !== state?.obstacle) say(sentence(obstacle), true);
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
  listWires(next.wires);
}

/** @param {string} text */
function cover(text) {
  setText(byId("panel-cover"), text);
  byId("panel-cover").classList.toggle("lost", Boolean(state?.failure));
}

function show() {
  showLink();
  const routes = (layout ?? server.plan)?.routes ?? [];
  table.show(routes, [...ENDS, ["State", (_, at) => state?.stages[at] ?? ""], POINTS], "The station has no routes.");
  showChoice();
  showPrinciples(layout, state, jitter);
  showLevels(state);
}

/** @param {string[]} steps */
export function showSteps(steps) {
  const list = byId("steps");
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
  const connected = layout?.is_simulator ? "● simulator" : "● on the bench";
  const trouble = failure ? "✕ no link" : state?.broken.length ? `${connected}: ✕ principle broken` : "";
  setText(byId("panel-badge"), trouble || (layout ? connected : ""));
  byId("panel-badge").classList.toggle("lost", Boolean(trouble));
  setText(byId("connect"), isLive ? "Reset" : "Connect");
  byId("connect").title = isLive ? "Resets the device, and starts a new scenario" : "";
  byId("connect").classList.toggle("primary", !isLive);
  byId("disconnect").hidden = !layout;
  byId("panel-device").disabled = Boolean(layout) && !failure;
  byId("clock-buttons").hidden = !isLive || !layout?.has_simulated_clock;
  byId("pause").ariaPressed = String(state?.is_paused ?? false);
  byId("panel-view").dataset.ready = String(isLive && !state?.busy);
  byId("panel-canvas").classList.toggle("unknown", !isLive);
  if (!isLive) setText(byId("clock"), "");
  if (failure) cover(`No link, so the state of the device is not known. ${sentence(failure)}`);
  else if (!isLive)
    cover(
      layout
        ? `Connecting: ${state?.busy ?? "opening the link"}…`
        : "Nothing is sent until you connect. Connecting resets the device.",
    );
}

/** Where something shows, by its name in the model. @param {string} name */
function placeOf(name) {
  const item = choice.named(name);
  return item && choice.placeOf(item);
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
  const broken = state?.broken ?? [];
  for (const id of new Set(broken.map((it) => it.id))) {
    const places = broken.flatMap((it) => (it.id === id ? it.elements.map(placeOf) : []));
    for (const place of new Set(places)) flags.add(place, `✕ ${id}`, "violet");
  }
  for (const [name, tag] of state?.tags ?? []) flags.add(placeOf(name), tag, "tag");
  canvas.under.replaceChildren(...choice.light(flags, false));
  canvas.over.replaceChildren(...flags.shapes);
  table.mark(choice.route);
  showButtons();
  bringWiresUp(wiredElements());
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
    const key = KEYS[label] ?? false;
    return button(label, press, {
      id: `button-${panel}-${at}`,
      title: step,
      class: kindOfButton,
      "aria-disabled": String(!isReady),
      "aria-keyshortcuts": key,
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
  const hint =
    "Choose a route in the table, or by its two signals. Choose a point, a section or a signal to work it, or to make a fault.";
  const content = [
    html("h2", {}, title ?? "Nothing is chosen"),
    !title && html("p", { class: "muted" }, hint),
    ...rows,
    ...routeButtons(choice, selectRoute),
    state?.busy && html("p", { class: "muted" }, `Under way: ${state.busy}…`),
  ];
  refill(byId("buttons"), content, true);
}

/** The elements whose wires go with what is chosen. */
function wiredElements() {
  const own = chosenItems().map(([item]) => item.name);
  if (!choice.route) return own;
  const { source, lit, signals, level_crossings } = choice.route;
  /** @param {string} name */
  const fields = (name) => choice.find("track", name)?.fields;
  const points = lit.points.map(([it]) => fields(it)?.worked_by ?? it);
  const sections = [...lit.path, ...lit.overlap].flatMap((it) => fields(it)?.detection ?? []);
  return [...own, source, ...points, ...sections, ...level_crossings, ...signals];
}

function saveScenario() {
  return inTurn(async () => {
    const { file, notes } = await ask({ ask: "save_scenario", name: byId("scenario-name").value });
    const { file: station, application, is_saved } = server.plan ?? {};
    const words = ["tappet", "scenarios", file, "--station", station, "--app", application, "--out", "evidence"];
    const line = words.map((it) => (/^[\w./-]+$/.test(it) ? it : `'${it.replaceAll("'", "'\\''")}'`)).join(" ");
    const how = `Saved as ${file}. To run it on the simulator${is_saved ? "" : ", save the station, and then"}:\n`;
    if (layout?.is_on_bench) notes.unshift("To run it on the bench, disconnect, and add the options for that.");
    say(html("span", {}, how, html("code", {}, line), ...notes.map((/** @type {string} */ it) => `\n${it}`)));
  });
}

/** Gives whether the key was one of the panel's. @param {KeyboardEvent} event */
export function panelKey({ key, ctrlKey, metaKey, repeat }) {
  if (ctrlKey || metaKey || repeat) return false;
  const own = [...byId("buttons").querySelectorAll("button")].find((it) => it.ariaKeyShortcuts === key.toUpperCase());
  if (own) own.click();
  else if (key === "/") byId("panel-find").focus();
  else return false;
  return true;
}

findWith(byId("panel-find"), choice, (item) => {
  select(item);
  canvas.sheet.focus();
});
byId("connect").addEventListener("click", async () => {
  cover("Connecting…");
  await command({ ask: "connect", on_bench: byId("panel-device").value === "bench" });
  showLink();
});
byId("disconnect").addEventListener("click", () => command({ ask: "disconnect" }));
byId("pause").addEventListener("click", () => command({ ask: "order", order: { pause: !state?.is_paused } }));
for (const step of byId("clock-buttons").querySelectorAll("[data-ms]")) {
  step.addEventListener("click", () =>
    command({ ask: "order", order: { wait: { ms: Number(step.getAttribute("data-ms")) } } }),
  );
}
byId("save-scenario").addEventListener("click", saveScenario);
