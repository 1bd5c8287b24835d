// The form for whatever is selected on the plan. A field is sent when it is left, or on Enter.

import { button, capitalised, counted, html, sentence } from "./dom.js";
import { isTrackEnd } from "./geometry.js";
import { edit } from "./server.js";
import { routeButtons } from "./table.js";

/** @typedef {import("./dom.js").Child} Child */

/** @param {string} label */
const idOf = (label) =>
  `field-${label
    .toLowerCase()
    .replace(/\W+/g, "-")
    .replace(/-m?s?-?$/, "")}`;

/** @param {string} label @param {string | number | null} value @param {(text: string) => unknown} set */
function field(label, value, set, placeholder = "") {
  const input = html("input", {
    id: idOf(label),
    value: value ?? "",
    placeholder,
    spellcheck: "false",
    autocomplete: "off",
  });
  const send = async () => {
    const [before, typed] = [input.defaultValue, input.value];
    if (typed === before) return;
    input.defaultValue = typed;
    if (!(await set(typed))) input.defaultValue = input.value = before;
  };
  input.addEventListener("blur", send);
  input.addEventListener("keydown", ({ key }) => {
    if (key === "Enter") send();
    if (key === "Escape") input.value = input.defaultValue;
  });
  return [html("label", { for: input.id }, label), input];
}

/**
 * @param {string} label
 * @param {[string | null, string][]} options Each value, and its words.
 * @param {string | null | undefined} value
 * @param {(value: string | null) => unknown} set
 */
function choose(label, options, value, set) {
  const shown = options.map(([own, words]) => html("option", { selected: own === (value ?? null) }, words));
  /** @type {HTMLSelectElement} */
  const select = html("select", { id: idOf(label), change: () => set(options[select.selectedIndex][0]) }, ...shown);
  return [html("label", { for: select.id }, label), select];
}

/** A list has commas between its names, and quotes about a name with a comma. @param {string[]} names */
const written = (names) =>
  names.map((it) => (/[,"]|^\s|\s$/.test(it) ? `"${it.replaceAll('"', '""')}"` : it)).join(", ");

/** @param {string} text */
function read(text) {
  const entries = [...text.matchAll(/\s*(?:"((?:[^"]|"")*)"|([^,]+))/g)];
  return entries.map(([, quoted, plain]) => quoted?.replaceAll('""', '"') ?? plain.trim()).filter(Boolean);
}

/** @param {string} name @param {string} key @returns {(value: unknown) => Promise<boolean>} */
const setter = (name, key) => (value) => edit("set", { name, field: { [key]: value } });

/** @param {string} label @param {string} name @param {string} key @param {string[]} names */
const list = (label, name, key, names) => field(label, written(names), (text) => setter(name, key)(read(text)));

/** @param {string} label @param {Item} item */
const nameField = (label, { kind, name }) => field(label, name, (to) => edit("rename", { item: { kind, name }, to }));

/** @param {string} title @param {(Child[] | false | null | undefined | "")[]} fields @param {Child[]} buttons */
function form(title, fields, buttons, remark = "") {
  return [
    html("h2", {}, title),
    remark && html("p", { class: "muted" }, remark),
    html("div", { class: "fields" }, ...fields.flatMap((it) => it || [])),
    buttons.some(Boolean) && html("div", { class: "row" }, ...buttons),
  ];
}

/** @param {Plan} plan */
function ofStation(plan) {
  /** @param {string} noun */
  const count = (noun) => counted(plan.elements.filter((it) => it.noun.endsWith(noun)).length, noun);
  const fields = [
    field("Name", plan.name, setter("", "station_name")),
    field("Safety distance (m)", plan.safety_distance, setter("", "safety_distance")),
  ];
  const counts = `${count("point")}, ${count("signal")}, ${counted(plan.routes.length, "route")}`;
  const notes = plan.file_notes.map((it) => html("li", {}, sentence(it)));
  return [
    ...form("Station", fields, [], counts),
    ...(notes.length
      ? [html("h3", {}, "Notes on the file that was opened"), html("ul", { class: "notes" }, ...notes)]
      : []),
  ];
}

/** @param {Plan} plan @param {Drawn} element @param {HTMLElement} remove */
function ofTrack(plan, element, remove) {
  const { name, noun, fields = {} } = element;
  const neighbours = plan.elements.filter(
    (it) => it.kind === "track" && fields.neighbours?.some(([, other]) => other === it.name),
  );
  const sections = new Set(
    [element, ...neighbours].flatMap((it) => it.fields?.detection ?? []).filter((it) => it !== name),
  );
  const isShared = plan.elements.some((it) => it !== element && it.fields?.detection === name);
  /** @type {[string | null, string][]} */
  const detection = [
    [name, isShared ? `Section ${name}` : "A section by itself"],
    [null, "None"],
  ];
  for (const section of sections) detection.splice(-1, 0, [section, `Section ${section}`]);
  /** @type {[string | null, string][]} */
  const machines = [[null, "Its own wires"]];
  for (const it of plan.elements) if (it.noun === "point" && it !== element) machines.push([it.name, it.name]);
  const section = (isShared || fields.detection !== name) && fields.detection;
  const rows = [
    nameField("Name", element),
    field("Length (m)", fields.length ?? null, setter(name, "length")),
    choose("Train detection", detection, fields.detection, setter(name, "detection")),
    section && nameField("Section name", { kind: "detection", name: section }),
    noun !== "track" && choose("Worked by", machines, fields.worked_by, setter(name, "worked_by")),
    fields.crossing && nameField("Diamond", { kind: "crossing", name: fields.crossing }),
  ];
  const buttons = [
    noun !== "track" &&
      button(noun === "point" ? "Swap plus and minus" : "Turn round", () => edit("swap_branches", { name })),
    fields.crossing &&
      button("Make it a bridge", () => edit("delete", { items: [{ kind: "crossing", name: fields.crossing }] })),
    remove,
  ];
  return form(`${capitalised(noun)} ${name}`, rows, buttons, fields.neighbours?.map((it) => it.join(": ")).join(" · "));
}

/** @param {Drawn} element @param {string | null} entry @param {HTMLElement} remove */
function ofSignal(element, entry, remove) {
  const { name, noun, at, way, fields = {} } = element;
  const isEnd = isTrackEnd(element);
  const kinds = isEnd ? ["edge", "buffer stop"] : ["signal", "shunting signal"];
  const rows = [
    nameField("Name", element),
    choose(
      "Kind",
      kinds.map((it) => [it, it === "signal" ? "Main signal" : capitalised(it)]),
      noun,
      setter(name, "signal_kind"),
    ),
    !isEnd && field("To the joint (m)", fields.distance ?? null, setter(name, "distance")),
    !isEnd &&
      field("New route to", "", (to) => edit("add_route", { source: name, destination: to.trim() }), "a signal's name"),
  ];
  const buttons = [
    !isEnd && button("Turn round", () => edit("signal", { at, way: way === "left" ? "right" : "left", name })),
    remove,
    entry && button(`Add a route from ${entry}`, () => edit("add_route", { source: entry, destination: name })),
  ];
  return form(`${capitalised(noun)} ${name}`, rows, buttons, `On ${fields.track}, for trains going ${way}`);
}

/** @param {Plan} plan @param {Route} route @param {HTMLElement} remove */
function ofRoute(plan, route, remove) {
  const { name } = route;
  const hasCrossings = plan.elements.some((it) => it.kind === "level_crossing") || route.level_crossings.length > 0;
  const rows = [
    nameField("Name", { kind: "route", name }),
    field("From", route.source, setter(name, "source")),
    field("To", route.destination, setter(name, "destination")),
    list("Path", name, "path", route.path),
    list("Overlap", name, "overlap", route.overlap),
    list(
      "Points",
      name,
      "points",
      route.points.map((it) => it.join(" ")),
    ),
    list("Signals", name, "signals", route.signals),
    hasCrossings && list("Level crossings", name, "level_crossings", route.level_crossings),
    list("Conflicts", name, "conflicts", route.conflicts),
    field("Approach time (s)", route.approach_time, setter(name, "approach_time"), "the application's"),
    field("Overlap time (s)", route.overlap_time, setter(name, "overlap_time"), "the application's"),
  ];
  return form(`Route ${name}`, rows, [remove]);
}

/**
 * @param {Plan} plan
 * @param {import("./tools.js").Tools} tools
 * @param {(route: Route) => void} selectRoute
 * @returns {Child[]}
 */
export function formFor(plan, tools, selectRoute) {
  const { node, choice } = tools;
  const { element, route, items } = choice;
  const remove = button(node ? "Take it out" : "Delete", () => tools.delete());
  if (node?.is === "end") {
    const mark = node.element.noun === "track" && button("Make it an edge", () => edit("edge", { at: node.at }));
    return form(`End of ${node.element.name}`, [], [mark], "Drag it onto another end to join the two.");
  }
  if (node) return form(`${capitalised(node.is)} of ${node.element.name}`, [], [remove], "Drag it to move it.");
  if (route) return [...ofRoute(plan, route, remove), ...routeButtons(choice, selectRoute)];
  if (items.length > 1) return form(counted(items.length, "element"), [], [remove], "Drag one to move them all.");
  if (!element) return ofStation(plan);
  if (element.kind === "track") return ofTrack(plan, element, remove);
  if (element.kind === "signal")
    return [...ofSignal(element, choice.entry, remove), ...routeButtons(choice, selectRoute)];
  const rows = [nameField("Name", element), list("On track", element.name, "track", element.fields?.track ?? [])];
  return form(`Level crossing ${element.name}`, rows, [remove]);
}
