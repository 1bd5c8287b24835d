// Traceability: from a requirement down to a step, and from a step back up.

const PAGE_OF_ROWS = 200;

/** @param {Row} row */
function situationOf([instance, situation, , , , , named]) {
  return data.texts[situation] + (named ? data.instances[instance][0] : "");
}

/**
 * A table of objectives, which grows a page at a time.
 * @param {Row[]} rows
 */
function objectiveTable(rows) {
  /** @type {[string, number][]} */
  const columns = [
    ["Requirement", 11],
    ["Instance", 16],
    ["Objective", 32],
    ["Verdict", 12],
    ["Test and step", 13],
    ["Why", 16],
  ];
  const list = table(columns, []);
  const more = html("button", { type: "button" });
  let shown = 0;
  const grow = () => {
    for (const row of rows.slice(shown, shown + PAGE_OF_ROWS)) {
      const [instance, , status, reason, test, step] = row;
      const [name, requirement] = data.instances[instance];
      const up = html("a", { href: `#objectives&requirement=${requirement}` }, data.requirements[requirement][0]);
      const href = `#test=${test}&step=${step + 1}`;
      const down = test === null ? "" : html("a", { href }, `${data.tests[test].title}, step ${step + 1}`);
      list.tBodies[0].append(tableRow(up, name, situationOf(row), badge(status), down, data.texts[reason]));
    }
    shown += PAGE_OF_ROWS;
    more.textContent = `Show more (${rows.length - shown} left)`;
    more.hidden = shown >= rows.length;
  };
  more.addEventListener("click", grow);
  grow();
  return html("div", {}, list, html("p", {}, more));
}

/** @param {URLSearchParams} wanted */
function showObjectives(wanted) {
  /** @type {[string, string][]} */
  const ids = data.requirements.map(([id], at) => [String(at), id]);
  const asked = wanted.get("requirement") ?? "";
  const requirement = choice("requirement", asked.includes(",") ? [[asked, "One kind of fault"], ...ids] : ids);
  const verdict = choice(
    "verdict",
    data.statuses.map(([, word], at) => [String(at), word]),
  );
  const test = choice(
    "test",
    data.tests.map(({ title }, at) => [String(at), title]),
  );
  const search = html("input", { type: "search", placeholder: "Search objectives", "aria-label": "Search objectives" });
  [requirement.value, verdict.value, test.value] = [asked, wanted.get("status") ?? "", wanted.get("of") ?? ""];
  const [about, count, results] = [html("p", {}), html("span", { class: "muted", role: "status" }), html("div", {})];
  const apply = () => {
    const [matches, chosen] = [matcher(search.value), requirement.value.split(",")];
    const rows = data.rows.filter((row) => {
      const [instance, , status, reason, by] = row;
      const [name, of] = data.instances[instance];
      return (
        (requirement.value === "" || chosen.includes(String(of))) &&
        (verdict.value === "" || verdict.value === String(status)) &&
        (test.value === "" || test.value === String(by)) &&
        (search.value === "" || matches(`${name} ${situationOf(row)} ${data.texts[reason]}`))
      );
    });
    const one = requirement.value === "" ? undefined : data.requirements[Number(requirement.value)];
    about.replaceChildren(...(one ? [badge(one[2]), " ", html("strong", {}, one[0]), ` ${one[1]}`] : []));
    count.textContent = `${rows.length} of ${data.rows.length}`;
    results.replaceChildren(objectiveTable(rows));
  };
  const controls = html("div", { class: "controls" }, search, requirement, verdict, test, count);
  search.addEventListener("input", apply);
  for (const select of [requirement, verdict, test]) select.addEventListener("change", apply);
  byId("trace").replaceChildren(html("h2", {}, "Traceability"), controls, about, results);
  apply();
}
