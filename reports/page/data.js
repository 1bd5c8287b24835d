// The report's data, and the few helpers that every view needs. Text from the data is only ever set as text; the
// drawings and marks are SVG that Tappet made and escaped.

/** @typedef {[kind: string, element: string, variable: string, values: string[], ends: number[] | null]} Message */
/** @typedef {[label: string, text: string][]} Note */
/** @typedef {{text: string, set: Message[], expect: Message[], x: number | null}} Move */
/**
 * The last exchange of an attempt that did not pass.
 * @typedef {{note: Note, seen: [Message, number][], wrong: string[], redraw: number, marks: string, x: number | null}} Ending
 */
/** @typedef {{status: number, record: string, sent: number, reactions: (number | null)[], ending: Ending | null}} Attempt */
/** @typedef {{title: string, status: number, note: Note, moves: number[], redraws: number[], attempts: Attempt[]}} Replay */
/**
 * An objective. If it is named, its situation goes on with its instance's name.
 * @typedef {[instance: number, situation: number, status: number, reason: number, test: number | null, step: number, named: number]} Row
 */
/**
 * @typedef {object} Data
 * @property {[name: string, word: string][]} statuses
 * @property {string[]} texts
 * @property {[id: string, text: string, status: number][]} requirements
 * @property {[name: string, requirement: number][]} instances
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
 * A test for texts that have every word of a search.
 * @param {string} search
 * @returns {(text: string) => boolean}
 */
function matcher(search) {
  const words = search.toLowerCase().split(/\s+/).filter(Boolean);
  return (text) => {
    const lower = text.toLowerCase();
    return words.every((word) => lower.includes(word));
  };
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
