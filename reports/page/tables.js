// Search and filter for the chapters' tables.

/**
 * What else a test can be found by: its events, and the instances that it has objectives for.
 * @returns {string[]}
 */
function testKeywords() {
  const words = data.tests.map((test) => new Set(test.moves.map((move) => data.moves[move].text)));
  for (const [instance, , , , test] of data.rows) {
    const [name, requirement] = data.instances[instance];
    if (test !== null) words[test].add(name).add(data.requirements[requirement][0]);
  }
  return words.map((set) => [...set].join(" "));
}

/** @param {HTMLElement} holder */
function addFilter(holder) {
  const what = holder.dataset.filter ?? "";
  const rows = [...holder.querySelectorAll("tbody tr")].map((row) => /** @type {HTMLElement} */ (row));
  const verdicts = rows.map((row) => row.querySelector(".status")?.textContent ?? "");
  const words = data.statuses.map(([, word]) => word).filter((word) => verdicts.includes(word));
  const search = html("input", { type: "search", placeholder: `Search ${what}`, "aria-label": `Search ${what}` });
  const verdict = choice(
    "verdict",
    words.map((word) => [word, word]),
  );
  const shown = html("span", { class: "muted", role: "status" });
  /** @type {string[] | undefined} */
  let texts;
  const apply = () => {
    if (!texts) {
      const more = what === "tests" ? testKeywords() : [];
      texts = rows.map((row, at) =>
        [...row.children]
          .map((cell) => cell.textContent)
          .concat(more[at] ?? "")
          .join(" "),
      );
    }
    const matches = matcher(search.value);
    for (const [at, text] of texts.entries()) {
      rows[at].hidden = !matches(text) || (verdict.value !== "" && verdict.value !== verdicts[at]);
    }
    shown.textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length}`;
  };
  search.addEventListener("input", apply);
  verdict.addEventListener("change", apply);
  holder.before(html("div", { class: "controls" }, search, words.length > 0 ? verdict : "", shown));
}
