// The sheet of route against route, and the view of one entry of the control table with its checks.

/** A larger sheet is shown in parts of so many routes, which a browser lays out at once. */
const ROUTES_IN_A_SHEET = 50;
const viewDiagram = new Diagram(searchFor);

/**
 * @param {number} mark
 * @param {string} text
 */
function marked(mark, text = data.station.marks[mark][1]) {
  return html("span", { class: `mark ${data.station.marks[mark][0]}` }, text);
}

/**
 * @param {Route[]} rows
 * @param {Route[]} columns
 */
function sheetOf(rows, columns) {
  const key = (/** @type {Entry} */ entry) => data.station.columns[entry[0]][0];
  const line = (/** @type {Route} */ route) => {
    const pairs = route.entries.filter((entry) => key(entry) === "conflicts" || key(entry) === "together");
    const entries = new Map(pairs.map((entry) => [entry[1], entry]));
    const square = (/** @type {Route} */ other) => {
      const entry = entries.get(other.name);
      if (!entry) return html("td", other === route ? { class: "self" } : {});
      const [name, word, sign] = data.station.marks[entry[3]];
      const title = `${data.texts[entry[5]]} This is ${word}${entry[4] ? ", carried over" : ""}.`;
      const link = html(
        "a",
        { href: entryAddress(route, entry), class: entry[4] ? `${name} carried` : name, title },
        sign,
      );
      return html("td", key(entry) === "conflicts" ? { class: "conflict" } : {}, link);
    };
    return html("tr", {}, html("th", { scope: "row" }, route.name), ...columns.map(square));
  };
  const heads = columns.map(({ name }) => html("th", { scope: "col" }, html("span", {}, name)));
  const head = html("thead", {}, html("tr", {}, html("th", {}), ...heads));
  return html("div", { class: "table" }, html("table", {}, head, html("tbody", {}, ...rows.map(line))));
}

/** @param {HTMLElement} holder */
function drawSheet(holder) {
  const { routes } = data.station;
  const part = (/** @type {number} */ start) => routes.slice(start, start + ROUTES_IN_A_SHEET);
  const choices = ["Rows", "Columns"].map((label) => {
    const select = html("select", { "aria-label": label });
    for (let start = 0; start < routes.length; start += ROUTES_IN_A_SHEET) {
      select.add(new Option(`${label} ${routes[start].name} to ${part(start).at(-1)?.name}`, String(start)));
    }
    select.addEventListener("change", () => draw());
    return select;
  });
  const sheet = html("div", {});
  const draw = () => sheet.replaceChildren(sheetOf(part(Number(choices[0].value)), part(Number(choices[1].value))));
  holder.append(routes.length > ROUTES_IN_A_SHEET ? html("div", { class: "controls" }, ...choices) : "", sheet);
  draw();
}

/** @param {Route} route */
function courseOf(route) {
  return html(
    "p",
    { class: "course" },
    html("a", { href: address({ search: route.name }) }, `Route ${route.name}`),
    ` runs ${route.course}.`,
  );
}

/**
 * Draws the station with a route set, if one is given, and with some elements picked out.
 * @param {HTMLElement} holder It must be shown.
 * @param {Route | undefined} route
 * @param {number[]} drawn
 */
function locate(holder, route, drawn) {
  viewDiagram.placeIn(holder);
  viewDiagram.draw(route ? [route.redraw] : []);
  viewDiagram.highlight(drawn);
  const along = route ? data.redraws[route.redraw].map((at) => data.drawings[at][0]).reverse() : [];
  viewDiagram.follow([...drawn, ...along]);
}

/** @param {Check} check */
function checkRow([instance, situation, status, reason, test, step]) {
  const replay = test === null ? undefined : data.tests[test];
  const record = replay?.attempts[replay.decisive ?? 0]?.record.split("; ").slice(0, -1) ?? [];
  const remarks = [data.texts[reason], ...record].filter(Boolean).join("; ");
  const finding = replay?.finding ? html("a", { href: `#finding-${replay.finding}` }, `Finding ${replay.finding}`) : "";
  const where = test === null ? "" : stepLink(test, step);
  return tableRow(
    data.texts[instance],
    data.texts[situation] || "in a test that is for something else",
    badge(status),
    where,
    html("span", {}, finding, finding && remarks ? ": " : "", remarks),
  );
}

/** @param {URLSearchParams} wanted */
function showEntry(wanted) {
  allowOnly(wanted, ["route", "column", "entry"]);
  const [name, key, element] = ["route", "column", "entry"].map((it) => wanted.get(it) ?? "");
  const route = routesByName.get(name) ?? refuse(`There is no route "${name}".`);
  const entry = route.entries.find((it) => data.station.columns[it[0]][0] === key && it[1] === element);
  if (!entry) refuse(`The row of route ${name} has no entry "${element}" under "${key}".`);
  const [column, , label, mark, , demand, shortfall, checks] = entry;
  const other = key === "conflicts" || key === "together" ? routesByName.get(element) : undefined;
  /** @type {[string, number][]} */
  const columns = [
    ["Check", 18],
    ["Situation", 26],
    ["Verdict", 11],
    ["Test and step", 27],
    ["Remarks", 18],
  ];
  const place = html("div", {});
  showView(
    html("h2", {}, `Route ${name}, ${data.station.columns[column][1].toLowerCase()}: ${label} `, marked(mark)),
    html("p", {}, `${data.texts[demand]} ${data.texts[shortfall]}`),
    courseOf(route),
    other ? courseOf(other) : "",
    place,
    checks.length > 0 ? growing(table(columns, []), checks, checkRow) : "",
  );
  const track = other?.entries.filter((it) => data.station.columns[it[0]][0] === "path").map((it) => it[1]) ?? [];
  locate(place, route, key === "times" ? [] : [element, ...track].flatMap(drawnOf));
}
