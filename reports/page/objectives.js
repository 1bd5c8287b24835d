// Traceability: from a requirement down to a step, and from a step back up. The seeded faults have a view of their own.

/** @type {Findable[]} */
const findableRows = [];

/** @param {Row} row */
function isFault(row) {
  return data.requirements[data.instances[row[0]][1]][3] === 1;
}

/** @param {Row} row */
function situationOf([instance, situation, , , , , named]) {
  return data.texts[situation] + (named ? data.instances[instance][0] : "");
}

/** @param {number} at */
function findableRow(at) {
  if (!findableRows[at]) {
    const row = data.rows[at];
    const [name, requirement, elements] = data.instances[row[0]];
    const text = [data.requirements[requirement][0], name, situationOf(row), data.texts[row[3]]].join("\n");
    findableRows[at] = { names: new Set([...mentions(text), ...elements.map((it) => data.texts[it])]), text };
  }
  return findableRows[at];
}

/**
 * @param {Row[]} rows
 * @param {number} [first] How many it starts with.
 */
function objectiveTable(rows, first) {
  /** @type {[string, number][]} */
  const columns = [
    ["Requirement", 10],
    ["Instance", 16],
    ["Objective", 26],
    ["Verdict", 11],
    ["Test and step", 21],
    ["Why", 16],
  ];
  const rowOf = (/** @type {Row} */ row) => {
    const [instance, , status, reason, test, step] = row;
    const [name, of] = data.instances[instance];
    const requirement = data.requirements[of][0];
    const up = html("a", { href: address({ [isFault(row) ? "seeded" : "objectives"]: "", requirement }) }, requirement);
    return tableRow(
      up,
      name,
      situationOf(row),
      badge(status),
      test === null ? "" : stepLink(test, step),
      data.texts[reason],
    );
  };
  return growing(table(columns, []), rows, rowOf, first);
}

/** @param {URLSearchParams} wanted */
function showObjectives(wanted) {
  const view = wanted.has("seeded") ? "seeded" : "objectives";
  allowOnly(wanted, [view, "requirement", "verdict", "test", "q"]);
  const [areFaults, noun] = view === "seeded" ? [true, "seeded fault"] : [false, "objective"];
  const ids = data.requirements.filter((it) => (it[3] === 1) === areFaults);
  const choices = {
    requirement: choice(
      "requirement",
      ids.map(([id]) => [id, id]),
    ),
    verdict: choice(
      "verdict",
      data.statuses.map(([, word]) => [word, word]),
    ),
    test: choice(
      "test",
      data.tests.map(({ name, title }) => [name, title]),
    ),
  };
  for (const [key, select] of Object.entries(choices)) chooseFrom(select, wanted, key);
  const search = html("input", { type: "search", placeholder: `Search ${noun}s`, "aria-label": `Search ${noun}s` });
  search.value = wanted.get("q") ?? "";
  const [about, count, lists] = [html("p", {}), html("span", { class: "muted", role: "status" }), html("div", {})];
  const total = data.rows.filter((row) => row[7] && isFault(row) === areFaults).length;
  const apply = () => {
    const [query, { requirement, verdict, test }] = [new Query(search.value), choices];
    const kept = data.rows.filter((row, at) => {
      const [instance, , status, , by] = row;
      return (
        (requirement.value === "" || requirement.value === data.requirements[data.instances[instance][1]][0]) &&
        (verdict.value === "" || verdict.value === data.statuses[status][1]) &&
        (test.value === "" || testsByName.get(test.value) === by) &&
        (query.isEmpty || query.finds(findableRow(at)))
      );
    });
    const rows = kept.filter((row) => row[7] && isFault(row) === areFaults);
    const remarks = kept.filter((row) => !row[7] && !isFault(row) && !areFaults);
    const faults = kept.filter((row) => row[7] && isFault(row) && !areFaults).length;
    const one = ids.find(([id]) => id === requirement.value);
    const place = chosen({ requirement: requirement.value, verdict: verdict.value, test: test.value, q: search.value });
    about.replaceChildren(...(one ? [badge(one[2]), " ", html("strong", {}, one[0]), ` ${one[1]}`] : []));
    count.textContent = `${rows.length} of ${counted(total, noun)}`;
    lists.replaceChildren(html("div", { id: "objectives-found" }, objectiveTable(rows)));
    if (remarks.length > 0) {
      const meaning =
        "These are no objectives, and the first page does not count them. Each is a failure, a violation or a waiver that bears on an instance elsewhere than in its own objectives.";
      lists.append(
        html("h3", {}, `Also bearing on these requirements (${remarks.length})`),
        html("p", {}, meaning),
        objectiveTable(remarks),
      );
    }
    if (faults > 0) {
      const link = html("a", { href: address({ seeded: "", ...place }) }, counted(faults, "seeded fault"));
      about.append(link, faults === 1 ? " is listed apart." : " are listed apart.");
    }
    rewriteAddress({ [view]: "", ...place });
  };
  search.addEventListener("input", apply);
  for (const select of Object.values(choices)) {
    select.addEventListener("change", () => {
      // Each choice is an entry for Back.
      history.pushState(null, "", location.hash);
      apply();
    });
  }
  const controls = html("div", { class: "controls" }, search, ...Object.values(choices), count);
  showView(html("h2", {}, areFaults ? "Seeded faults, one by one" : "Traceability"), controls, about, lists);
  apply();
}
