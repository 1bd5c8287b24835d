// The report's data, and the few helpers that every view needs. Text from the data is only ever set as text; the
// drawings and marks are SVG that Tappet made and escaped.

/** @typedef {[kind: string, element: string, variable: string, values: string[], ends: number[] | null]} Message */
/** @typedef {[label: string, text: string][]} Note */
/** @typedef {{text: string, set: Message[], expect: Message[]}} Move */
/**
 * The last exchange of an attempt that did not pass.
 * @typedef {{note: Note, seen: [Message, number][], wrong: string[], about: string[], redraw: number, marks: string}} Ending
 */
/**
 * @typedef {object} Attempt
 * @property {number} status
 * @property {string} record
 * @property {number} sent
 * @property {(number | null)[]} reactions
 * @property {[moves: number[], redraws: number[]]} [own]
 * @property {Ending | null} ending
 */
/**
 * @typedef {object} Replay
 * @property {string} name
 * @property {string} title
 * @property {string} purpose
 * @property {number | null} finding
 * @property {number} status
 * @property {Note} note
 * @property {number[]} moves
 * @property {number[]} redraws
 * @property {Attempt[]} attempts
 * @property {number | null} decisive
 */
/**
 * An objective, or something else that bears on an instance. If it is named, its situation goes on with its instance's name.
 * @typedef {[instance: number, situation: number, status: number, reason: number, test: number | null, step: number, named: number, isObjective: number]} Row
 */
/** @typedef {[name: string, kind: string, drawn: number[], related: string[]]} Part An element of the station. */
/** @typedef {[instance: number, situation: number, status: number, reason: number, test: number | null, step: number]} Check */
/** @typedef {[column: number, element: string, label: string, mark: number, carried: number, demand: number, shortfall: number, checks: Check[]]} Entry */
/** @typedef {{name: string, course: string, mark: number, redraw: number, entries: Entry[]}} Route */
/**
 * @typedef {object} Station
 * @property {Part[]} elements
 * @property {string[]} drawn
 * @property {Route[]} routes
 * @property {[key: string, heading: string][]} columns
 * @property {[name: string, word: string, sign: string][]} marks
 */
/**
 * @typedef {object} Data
 * @property {[name: string, word: string][]} statuses
 * @property {string[]} texts
 * @property {[id: string, text: string, status: number, isFault: number][]} requirements
 * @property {[name: string, requirement: number, elements: number[]][]} instances
 * @property {Station} station
 * @property {Row[]} rows
 * @property {string[]} lifelines
 * @property {Move[]} moves
 * @property {[element: number, svg: string][]} drawings
 * @property {number[][]} redraws
 * @property {number} initial
 * @property {string} outputs
 * @property {Replay[]} tests
 * @property {Replay[]} counterexamples
 */

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @type {Data} */
const data = JSON.parse(byId("data").textContent ?? "");
const partsByName = new Map(data.station.elements.map((part) => [part[0], part]));
const routesByName = new Map(data.station.routes.map((route) => [route.name, route]));
const testsByName = new Map(data.tests.map((test, at) => [test.name, at]));
const ROWS_AT_A_TIME = 100;

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {(Node | string)[]} children
 */
function html(tag, attributes, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function svg(tag, attributes, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @template {Element} Kind
 * @param {Kind} element
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/**
 * @param {[name: string, percent: number][]} columns
 * @param {HTMLElement[]} rows
 */
function table(columns, rows) {
  const heads = columns.map(([name, percent]) => html("th", { scope: "col", style: `width:${percent}%` }, name));
  const body = html("tbody", {});
  for (const row of rows) body.append(row);
  return html("table", {}, html("thead", {}, html("tr", {}, ...heads)), body);
}

/** @param {(Node | string)[]} cells */
function tableRow(...cells) {
  return html("tr", {}, ...cells.map((cell) => html("td", {}, cell)));
}

/** @param {number} status */
function badge(status) {
  const [name, word] = data.statuses[status];
  return html("span", { class: `status ${name}` }, word);
}

/** @param {number} us */
function duration(us) {
  if (us < 1e4) return `${(us / 1e3).toFixed(2)} ms`;
  return us < 1e6 ? `${Math.floor(us / 1e3)} ms` : `${(us / 1e6).toFixed(1)} s`;
}

/**
 * @param {number} number
 * @param {string} noun
 */
function counted(number, noun) {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

/**
 * A table with a button that adds more of its rows.
 * @template Item
 * @param {HTMLTableElement} list
 * @param {Item[]} items
 * @param {(item: Item) => Node} rowOf
 * @param {number} first How many it starts with.
 */
function growing(list, items, rowOf, first = ROWS_AT_A_TIME) {
  const more = html("button", { type: "button" });
  let shown = 0;
  const grow = (/** @type {number} */ by) => {
    list.tBodies[0].append(...items.slice(shown, shown + by).map(rowOf));
    shown += by;
    more.textContent = `Show more (${items.length - shown} left)`;
    more.hidden = shown >= items.length;
  };
  more.addEventListener("click", () => grow(ROWS_AT_A_TIME));
  grow(first);
  return html("div", { class: "list" }, list, html("p", {}, more));
}

/**
 * A labelled choice whose first option is all of them.
 * @param {string} label
 * @param {[value: string, text: string][]} options
 */
function choice(label, options) {
  const all = [html("option", { value: "" }, `Any ${label}`)];
  return html(
    "select",
    { "aria-label": label },
    ...all,
    ...options.map(([value, text]) => html("option", { value }, text)),
  );
}
