// The one search: all that the report has about some elements or words.

const FIRST_FOUND = 10;
const searchBox = /** @type {HTMLInputElement} */ (byId("find"));

/**
 * A copy of a table's row, with the entries of the control table that are sought picked out.
 * @param {HTMLElement} row
 * @param {Query} query
 */
function copyOf(row, query) {
  const copy = /** @type {HTMLElement} */ (row.cloneNode(true));
  copy.hidden = false;
  for (const anchor of copy.querySelectorAll("[id]")) anchor.removeAttribute("id");
  const sought = query.parts.flatMap(([name, , , related]) => [name, ...related]);
  for (const link of copy.querySelectorAll("a")) {
    link.classList.toggle("sought", sought.includes(new URLSearchParams(link.hash.slice(1)).get("entry") ?? ""));
  }
  return copy;
}

/**
 * What a search finds, under a heading for each table that has something.
 * @param {Query} query
 * @returns {HTMLElement[]}
 */
function results(query) {
  /** @type {[what: string, count: number, list: HTMLElement][]} */
  const found = [];
  for (const searchable of searchables) {
    let rows = searchable.found(query);
    if (rows.length === 0) continue;
    if (searchable.what === "routes") {
      const own = searchable.rows.filter((_, at) =>
        query.parts.some(([name]) => name === data.station.routes[at].name),
      );
      rows = [...new Set([...own.filter((row) => rows.includes(row)), ...rows])];
    }
    const heads = [...searchable.holder.querySelectorAll("colgroup, thead")].map((it) => it.cloneNode(true));
    const list = growing(
      html("table", {}, ...heads, html("tbody", {})),
      rows,
      (row) => copyOf(row, query),
      FIRST_FOUND,
    );
    list.classList.toggle("ruled", searchable.holder.classList.contains("ruled"));
    found.push([searchable.what, rows.length, list]);
  }
  const rows = data.rows.filter((row, at) => row[7] && query.finds(findableRow(at)));
  for (const what of ["objectives", "seeded faults"]) {
    const own = rows.filter((row) => isFault(row) === (what !== "objectives")).sort((a, b) => a[2] - b[2]);
    if (own.length > 0) found.push([what, own.length, objectiveTable(own, FIRST_FOUND)]);
  }
  if (found.length === 0) return [html("p", { role: "status" }, `This report has nothing about ${query}.`)];
  const title = (/** @type {string} */ what) => ({ routes: "control table rows", gaps: "not tested" })[what] ?? what;
  const sections = found.map(([what, count, list]) => {
    const heading = `${title(what)[0].toUpperCase()}${title(what).slice(1)} (${count})`;
    return html("section", { "data-found": what }, html("h3", {}, heading), list);
  });
  const jumps = sections.map((section) => {
    const jump = html("button", { type: "button" }, section.firstChild?.textContent ?? "");
    jump.addEventListener("click", () => section.scrollIntoView());
    return jump;
  });
  return [html("div", { class: "controls", role: "status" }, ...jumps), ...sections];
}

/** @param {URLSearchParams} wanted */
function showSearch(wanted) {
  allowOnly(wanted, ["search"]);
  const search = wanted.get("search") ?? "";
  if (searchBox.value !== search) searchBox.value = search;
  const query = partsByName.has(search) ? Query.of(search) : new Query(search);
  if (query.isEmpty) {
    return showView(
      html("h2", {}, "Search"),
      html("p", {}, "Type the name of an element, or any words, in the box above."),
    );
  }
  const routes = query.parts.flatMap(([name]) => routesByName.get(name) ?? []);
  const related = query.parts.flatMap((part) => part[3]).map((name) => Query.of(name));
  const place = html("div", {});
  showView(
    html("h2", {}, `All about ${query} `, routes.length === 1 ? marked(routes[0].mark) : ""),
    ...routes.map(courseOf),
    related.length > 0
      ? html("p", {}, `Its wires are those of ${related.join(" and ")}, so this has all about that too.`)
      : "",
    place,
    ...results(query),
  );
  const drawn = query.parts.flatMap((part) => part[2]);
  if (routes.length + drawn.length > 0) locate(place, routes[0], drawn);
}

/** A search is one entry for Back, however many keys it takes. */
function connectSearch() {
  searchBox.addEventListener("input", () => {
    const place = { search: searchBox.value };
    if (new URLSearchParams(location.hash.slice(1)).has("search")) {
      rewriteAddress(place);
    } else {
      rememberScroll();
      history.pushState(null, "", address(place));
    }
    pause();
    showSearch(new URLSearchParams(place));
    scrollTo(0, 0);
  });
}
