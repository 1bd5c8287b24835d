// Makes the page's elements. Whatever is given as a child is text, and never markup.

/** @typedef {Node | string | null | undefined | false} Child */
/** @typedef {Record<string, string | number | boolean | ((event: Event) => unknown)>} Attributes */

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes A function is a listener, and `false` leaves the attribute out.
 * @param {Child[]} children
 */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false) element.setAttribute(name, String(value));
  }
  for (const child of children) if (child) element.append(child);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} T
 * @param {T} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLInputElement} */ (document.getElementById(id));
}

/** @param {string} label @param {() => unknown} click @param {Attributes} attributes */
export function button(label, click, attributes = {}) {
  return html("button", { click, ...attributes }, label);
}

/**
 * Gives an element new children, unless they are like the old. The control that has the focus keeps it, with whatever
 * has been typed into it.
 * @param {Element} parent
 * @param {Child[]} children
 * @param {boolean} isKeptIfAlike Only for children whose listeners follow from their markup.
 */
export function refill(parent, children, isKeptIfAlike = false) {
  const fresh = html("div", {}, ...children);
  if (isKeptIfAlike && fresh.innerHTML === parent.innerHTML) return;
  const active = parent.contains(document.activeElement) ? document.activeElement : null;
  /** @param {Element} control */
  const keyOf = (control) => control.id || control.textContent;
  const typed = active instanceof HTMLInputElement && active.value !== active.defaultValue ? active.value : null;
  // A field that is taken away while it has the focus would report a change.
  if (active instanceof HTMLInputElement) active.defaultValue = active.value;
  parent.replaceChildren(...fresh.childNodes);
  const same = active && [...parent.querySelectorAll(active.tagName)].find((it) => keyOf(it) === keyOf(active));
  if (same instanceof HTMLElement) same.focus();
  if (same instanceof HTMLInputElement) {
    if (typed === null) same.select();
    else same.value = typed;
  }
}

/** @param {Element} element @param {string} text */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** A text that starts with an id or a file's name stays as it is. @param {string} text */
export function capitalised(text) {
  return /^[a-z]+([ :,]|$)/.test(text) ? text.charAt(0).toUpperCase() + text.slice(1) : text;
}

/** @param {string} clause */
export function sentence(clause) {
  return capitalised(clause) + (/[.?]$/.test(clause) ? "" : ".");
}

/** @param {number} count @param {string} noun */
export function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** A time as minutes and seconds. @param {number} seconds */
export function minutes(seconds) {
  return `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
}

/** Shows a message until the next, or takes the last away. @param {Child} text */
export function say(text, isRefusal = false) {
  const close = button("✕", () => say(""), { "aria-label": "Close" });
  refill(byId("message"), [text && html("div", { class: isRefusal && "refusal" }, html("span", {}, text), close)]);
}
