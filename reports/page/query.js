// What a search means. A name of the station finds what is about that element and no other, so `sw1` is not `sw10`, and
// `route 3` is not step 3 of some route. Any other word finds the words that start with it.

const TOKEN = /[\p{L}\p{N}_]+|\S/gu;
const LETTER = /[\p{L}\p{N}_]/u;
const KINDS = [...new Set(["route", "crossing", ...data.station.elements.map((part) => part[1])])];
/** A number after one of these is not an element's name. */
const COUNTED = ["test", "step", "finding", "attempt", "line", "run"];

/**
 * The station's names by their first tokens, the longest first.
 * @type {Map<string, string[]>}
 */
const namesByStart = new Map();
for (const name of [...partsByName.keys()].sort((a, b) => b.length - a.length)) {
  const start = name.match(TOKEN)?.[0] ?? "";
  namesByStart.set(start, [...(namesByStart.get(start) ?? []), name]);
}
const partsByLowerName = new Map(data.station.elements.map((part) => [part[0].toLowerCase(), part]));

/**
 * Whether a name that could as well be a number or a word stands for its element in this place: after its kind, before
 * a variable, or among the arguments of a rule.
 * @param {string} before
 * @param {string} after
 */
function standsForElement(before, after) {
  return (
    /^\.[A-Z]/.test(after) ||
    /\b(route|point|signal|section|crossing|train)( |s (\S+(,| and) )*)$/i.test(before) ||
    (/[\w-]\(([^()]*, )?$/.test(before) && /^[,)]/.test(after))
  );
}

/**
 * The elements that a text names.
 * @param {string} text
 */
function mentions(text) {
  /** @type {Set<string>} */
  const found = new Set();
  let done = 0;
  for (const { 0: token, index: at = 0 } of text.matchAll(TOKEN)) {
    const isWhole = (/** @type {string} */ name) =>
      text.startsWith(name, at) && !LETTER.test(text[at + name.length] ?? "");
    const name = at < done ? undefined : namesByStart.get(token)?.find(isWhole);
    if (name === undefined) continue;
    done = at + name.length;
    const isPlain = /^([\d.]+|[a-z]+|[A-Z])$/.test(name);
    if (!isPlain || standsForElement(text.slice(Math.max(0, at - 200), at), text.slice(done, done + 2)))
      found.add(name);
  }
  return found;
}

/** @typedef {{names: Set<string>, text: string}} Findable The elements that something is about, and its words. */

class Query {
  /** @type {Part[]} */
  parts = [];
  /** @type {string[]} */
  words = [];

  /** @param {string} search */
  constructor(search) {
    const typed = search.split(/\s+/).filter(Boolean);
    while (typed.length > 0) typed.splice(0, this.take(typed));
    this.patterns = this.words.map((word) => {
      const start = LETTER.test(word[0]) ? "(?<![\\p{L}\\p{N}_])" : "";
      const end = /\d$/.test(word) ? "(?![\\p{L}\\p{N}_])" : "";
      return new RegExp(start + word.replace(/[.*+?^${}()|[\]\\]/g, "\\$&") + end, "iu");
    });
  }

  /**
   * The search for one element.
   * @param {string} name
   */
  static of(name) {
    const [query, part] = [new Query(""), partsByName.get(name)];
    if (part) query.parts.push(part);
    return query;
  }

  /**
   * Takes an element with its kind, an element, or a word from the start of a search, and gives how many words that was.
   * @param {string[]} typed
   */
  take(typed) {
    const lower = typed.join(" ").toLowerCase();
    const kind = KINDS.find((it) => lower.startsWith(`${it} `)) ?? "";
    for (const skipped of new Set([0, kind === "" ? 0 : kind.split(" ").length])) {
      for (let end = typed.length; end > skipped; end--) {
        const name = typed.slice(skipped, end).join(" ");
        const part = partsByName.get(name) ?? partsByLowerName.get(name.toLowerCase());
        // A point is a section too.
        const isOfKind = part?.[1].endsWith(kind) || (kind === "section" && part?.[1] === "point");
        if (part && (skipped === 0 || isOfKind)) {
          this.parts.push(part);
          return end;
        }
      }
    }
    const taken =
      typed.length > 1 && /\d/.test(typed[1]) && [...KINDS, ...COUNTED].includes(typed[0].toLowerCase()) ? 2 : 1;
    this.words.push(typed.slice(0, taken).join(" "));
    return taken;
  }

  get isEmpty() {
    return this.parts.length + this.words.length === 0;
  }

  /** @param {Findable} findable */
  finds({ names, text }) {
    const isAbout = (/** @type {Part} */ [name, , , related]) => names.has(name) || related.some((it) => names.has(it));
    return this.parts.every(isAbout) && this.patterns.every((pattern) => pattern.test(text));
  }

  toString() {
    return [...this.parts.map(([name, kind]) => `${kind} ${name}`), ...this.words.map((word) => `"${word}"`)].join(
      ", ",
    );
  }
}
