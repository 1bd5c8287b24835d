// The address after `#` says all that a view shows, so that Back and a copied link show the same. It has names and not
// positions, and counts from 1. `src/address.rs` writes the same.

/** An address that names something which the report does not have. */
class WrongAddress extends Error {}

/**
 * @param {string} why
 * @returns {never}
 */
function refuse(why) {
  throw new WrongAddress(why);
}

/** @param {Record<string, string>} place A key with no value stands alone. */
function address(place) {
  return `#${new URLSearchParams(place).toString().replace(/=(?=&|$)/g, "")}`;
}

/**
 * Makes the address say what the view now shows, with no new entry for Back.
 * @param {Record<string, string>} place
 */
function rewriteAddress(place) {
  history.replaceState(null, "", address(place));
}

/**
 * Those of some choices that have been made.
 * @param {Record<string, string>} choices
 */
function chosen(choices) {
  return Object.fromEntries(Object.entries(choices).filter(([, value]) => value !== ""));
}

/**
 * @param {URLSearchParams} wanted
 * @param {string[]} keys
 */
function allowOnly(wanted, keys) {
  for (const key of wanted.keys()) {
    if (!keys.includes(key)) refuse(`"${key}" has no meaning in this address.`);
    if (wanted.getAll(key).length > 1) refuse(`The address has "${key}" twice.`);
  }
}

/**
 * A number of the address, if it has one.
 * @param {URLSearchParams} wanted
 * @param {string} key
 * @param {number} least
 * @param {number} most
 * @param {string} owner What has so many.
 */
function numberIn(wanted, key, least, most, owner) {
  const text = wanted.get(key);
  if (text === null) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  return refuse(`${owner} has no ${key} ${text}. It has ${counted(most, key)}.`);
}

/**
 * Gives a choice the value that the address has for it.
 * @param {HTMLSelectElement} select
 * @param {URLSearchParams} wanted
 * @param {string} key
 */
function chooseFrom(select, wanted, key) {
  select.value = wanted.get(key) ?? "";
  if (select.selectedIndex < 0) refuse(`There is no ${key} "${wanted.get(key)}" here.`);
}

/**
 * @param {number} test
 * @param {number} step A position in its steps.
 */
function stepLink(test, step) {
  const { name, title } = data.tests[test];
  return html("a", { href: address({ test: name, step: String(step + 1) }) }, `${title}, step ${step + 1}`);
}

/**
 * @param {Route} route
 * @param {Entry} entry
 */
function entryAddress(route, [column, element]) {
  return address({ route: route.name, column: data.station.columns[column][0], entry: element });
}

/** @param {string} view */
function reveal(view) {
  for (const id of ["report", "view", "replay"]) byId(id).hidden = id !== view;
}

/** @param {(Node | string)[]} children */
function showView(...children) {
  byId("view").replaceChildren(...children);
  reveal("view");
}
