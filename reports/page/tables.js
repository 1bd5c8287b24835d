// Search and filter for the chapters' tables.

/** @type {Findable[] | undefined} */
let findableTests;

/**
 * What each test is about: the elements in its steps, its objectives and its wrong outputs.
 * @param {number} at
 */
function findableTest(at) {
  if (!findableTests) {
    const ofMoves = data.moves.map((move) => {
      const messages = [...move.set, ...move.expect];
      return {
        names: [...mentions(move.text), ...messages.map((it) => it[1])],
        words: [move.text, ...messages.map((it) => it[2])],
      };
    });
    const all = data.tests.map(({ moves, attempts }) => {
      const own = [...new Set([moves, ...attempts.map((it) => it.own?.[0] ?? [])].flat())].map((move) => ofMoves[move]);
      const endings = attempts.flatMap((it) => it.ending ?? []);
      return {
        names: new Set([...own.flatMap((it) => it.names), ...endings.flatMap((it) => it.about)]),
        words: new Set([
          ...own.flatMap((it) => it.words),
          ...endings.flatMap((it) => [...it.wrong, ...it.note.map(([, text]) => text)]),
        ]),
      };
    });
    for (const row of data.rows) {
      const [[name, requirement, elements], test] = [data.instances[row[0]], row[4]];
      if (test === null || !row[7] || isFault(row)) continue;
      all[test].words.add(name).add(data.requirements[requirement][0]);
      for (const element of elements) all[test].names.add(data.texts[element]);
    }
    findableTests = all.map(({ names, words }) => ({ names, text: [...words].join("\n") }));
  }
  return findableTests[at];
}

/** One of the chapters' tables whose rows can be searched. */
class Searchable {
  /** @type {Findable[] | undefined} */
  findables;

  /** @param {HTMLElement} holder */
  constructor(holder) {
    this.holder = holder;
    this.what = holder.dataset.filter ?? "";
    this.rows = [...(holder.querySelector("tbody")?.rows ?? [])];
    const marks = new Map(data.station.marks.map(([name, word]) => [`mark ${name}`, word]));
    const words = new Map([
      ...data.statuses.map(([name, word]) => /** @type {const} */ ([`status ${name}`, word])),
      ...marks,
    ]);
    this.verdicts = this.rows.map((row) => words.get(row.querySelector(".status, .mark")?.className ?? "") ?? "");
    const offered = [...new Set(words.values())].filter((word) => this.verdicts.includes(word));
    const label = `Search ${this.what}`;
    this.search = html("input", { type: "search", placeholder: label, "aria-label": label });
    this.verdict = choice(
      "verdict",
      offered.map((word) => [word, word]),
    );
    this.verdict.hidden = offered.length === 0 || this.what === "findings";
    this.count = html("span", { class: "muted", role: "status" });
    this.controls = html("div", { class: "controls" }, this.search, this.verdict, this.count);
    const change = () => {
      this.apply();
      rewriteAddress({ filter: this.what, ...chosen({ q: this.search.value, verdict: this.verdict.value }) });
    };
    this.search.addEventListener("input", change);
    this.verdict.addEventListener("change", change);
    holder.before(this.controls);
    this.most = Number(holder.dataset.first ?? Number.POSITIVE_INFINITY);
    this.more = html("button", { type: "button", hidden: "" });
    this.more.addEventListener("click", () => {
      this.most *= 2;
      this.apply();
    });
    holder.append(this.more);
    this.offerMore(this.rows.length);
  }

  /** @param {number} kept How many rows the filter keeps. */
  offerMore(kept) {
    this.more.hidden = kept <= this.most;
    this.more.textContent = `Show more (${kept - this.most} left)`;
  }

  /**
   * A row is about what it names, and what its links lead to.
   * @param {HTMLTableRowElement} row
   * @returns {Findable}
   */
  findable(row) {
    const pieces = [...row.cells].flatMap((cell) => [...(cell.querySelector(".parts") ?? cell).childNodes]);
    let text = pieces.map((it) => it.textContent).join("\n");
    const names = mentions(text);
    for (const link of row.querySelectorAll("a")) {
      const place = new URLSearchParams(link.hash.slice(1));
      const test = testsByName.get(place.get("test") ?? "");
      let more = ["search", "route", "entry"].flatMap((key) => place.get(key) ?? []);
      if (test !== undefined && this.what === "tests") {
        more = [...findableTest(test).names];
        text += `\n${findableTest(test).text}`;
      } else if (test !== undefined && ["failures", "findings"].includes(this.what)) {
        const { attempts, decisive } = data.tests[test];
        const ending = attempts[Number(place.get("attempt") ?? (decisive ?? 0) + 1) - 1].ending;
        more = ending?.about ?? [];
        text += `\n${ending?.wrong.join("\n")}`;
      }
      for (const name of more) names.add(name);
    }
    if (this.what === "routes") names.add(row.cells[2].textContent ?? "");
    return { names, text };
  }

  /** @param {Query} query */
  found(query) {
    if (query.isEmpty) return this.rows;
    this.findables ??= this.rows.map((row) => this.findable(row));
    const { findables } = this;
    return this.rows.filter((_, at) => query.finds(findables[at]));
  }

  apply() {
    const [found, verdict] = [new Set(this.found(new Query(this.search.value))), this.verdict.value];
    let kept = 0;
    for (const [at, row] of this.rows.entries()) {
      const isKept = found.has(row) && (verdict === "" || verdict === this.verdicts[at]);
      if (isKept) kept++;
      row.hidden = !isKept || kept > this.most;
    }
    this.offerMore(kept);
    this.count.textContent = this.search.value === "" && verdict === "" ? "" : `${kept} of ${this.rows.length}`;
  }

  /** @param {URLSearchParams} wanted */
  filterBy(wanted) {
    this.search.value = wanted.get("q") ?? "";
    chooseFrom(this.verdict, wanted, "verdict");
    this.apply();
  }
}

const searchables = [...document.querySelectorAll("[data-filter]")].map(
  (it) => new Searchable(/** @type {HTMLElement} */ (it)),
);
