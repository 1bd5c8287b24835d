// What is chosen on a schematic, and how that is lit. A route is chosen in the table, or by its two signals.

import { extent, isSame } from "./geometry.js";
import { lit } from "./marks.js";

export class Choice {
  /** @type {Item[]} */
  items = [];
  /** The signal that was chosen before the present one, if no route leads from it to that. @type {string | null} */
  entry = null;
  /** @type {Schematic} */
  #schematic = { elements: [], routes: [] };
  /** @type {Map<string, Drawn>} */
  #byName = new Map();

  /** Forgets what the schematic no longer has. @param {Schematic} schematic */
  follow(schematic) {
    this.#schematic = schematic;
    this.#byName = new Map(schematic.elements.map((it) => [`${it.kind} ${it.name}`, it]));
    this.items = this.items.filter((it) => (it.kind === "route" ? this.#route(it.name) : this.find(it.kind, it.name)));
  }

  /** @param {Kind} kind @param {string} name */
  find(kind, name) {
    return this.#byName.get(`${kind} ${name}`);
  }

  /** @param {string} name */
  #route(name) {
    return this.#schematic.routes.find((it) => it.name === name);
  }

  /** @returns {Item[]} */
  get everything() {
    const routes = this.#schematic.routes.map(({ name }) => /** @type {Item} */ ({ kind: "route", name }));
    return [...this.#schematic.elements, ...routes];
  }

  /** What has a name, or else an element of the train detection section that has it. @param {string} name */
  named(name) {
    const { elements } = this.#schematic;
    return this.everything.find((it) => it.name === name) ?? elements.find((it) => it.fields?.detection === name);
  }

  /** Where something shows: a route at its entry signal. @param {Item} item */
  placeOf({ kind, name }) {
    return kind === "route" ? this.find("signal", this.#route(name)?.source ?? "") : this.find(kind, name);
  }

  get route() {
    return this.items[0]?.kind === "route" ? this.#route(this.items[0].name) : undefined;
  }

  get elements() {
    return this.items.flatMap((it) => this.find(it.kind, it.name) ?? []);
  }

  /** The element, if just one is chosen. */
  get element() {
    return this.items.length === 1 ? this.elements[0] : undefined;
  }

  /** The routes that start at the chosen signal. */
  get routesFrom() {
    return this.#schematic.routes.filter((it) => isSame(this.element, { kind: "signal", name: it.source }));
  }

  /** The other routes between the two signals of the chosen one. */
  get alternatives() {
    const route = this.route;
    /** @param {Route} it */
    const isAlike = (it) => it !== route && it.source === route?.source && it.destination === route.destination;
    return this.#schematic.routes.filter(isAlike);
  }

  /** @param {Item[]} items */
  set(items) {
    this.items = items.map(({ kind, name }) => ({ kind, name }));
    this.entry = null;
  }

  /** A click on an element, or on nothing. @param {Drawn | undefined} element @param {boolean} isAdding */
  point(element, isAdding) {
    const [before, others] = [this.element, this.elements.filter((it) => it !== element)];
    const route = element?.kind === "signal" && this.routesFrom.find((it) => it.destination === element.name);
    if (isAdding) this.set(element && others.length === this.elements.length ? [...others, element] : others);
    else if (route) this.set([{ kind: "route", name: route.name }]);
    else {
      this.set(element ? [element] : []);
      if (before?.noun.endsWith("signal") && element?.kind === "signal" && before !== element) this.entry = before.name;
    }
  }

  /** All that should be in view. */
  get positions() {
    const route = this.route;
    const track = route ? [...route.lit.path, ...route.lit.overlap].flatMap((it) => this.find("track", it) ?? []) : [];
    const entry = (route && this.find("signal", route.source)) ?? [];
    return this.elements.concat(track, entry).flatMap(extent);
  }

  /** @param {Route} route @param {string[]} track @param {string} kind */
  #litTrack(route, track, kind) {
    const lies = new Map(route.lit.points);
    return track.flatMap((name) => this.find("track", name) ?? []).map((it) => lit(it, kind, lies.get(it.name)));
  }

  /**
   * The shapes to lay under the track.
   * @param {import("./marks.js").Flags} flags
   * @param {boolean} isInFull Whether a route's protection and conflicts are shown too.
   */
  light(flags, isInFull) {
    const route = this.route;
    if (!route) {
      const routes = this.routesFrom;
      for (const exit of new Set(routes.map((it) => it.destination))) {
        const names = routes.filter((it) => it.destination === exit).map((it) => it.name);
        flags.add(this.find("signal", exit), `exit of ${names.join(", ")}`, "quiet");
      }
      return this.elements.map((it) => lit(it, "selected"));
    }
    const { path, overlap, points } = route.lit;
    const own = [...this.#litTrack(route, path, "path"), ...this.#litTrack(route, overlap, "overlap")];
    flags.add(this.find("signal", route.source), "entry", "");
    flags.add(this.find("signal", route.destination), "exit", "");
    if (!isInFull) return own;
    for (const signal of route.signals) flags.add(this.find("signal", signal), "protects", "quiet");
    for (const [point, lie] of points.filter(([it]) => !path.includes(it) && !overlap.includes(it))) {
      flags.add(this.find("track", point), `protects: ${lie}`, "quiet");
    }
    const conflicts = route.conflicts.flatMap((name) => this.#route(name) ?? []);
    const dotted = conflicts.flatMap((other) => this.#litTrack(other, other.lit.path, "conflict"));
    return [...new Map(dotted.map((it) => [it.getAttribute("d"), it])).values(), ...own];
  }
}
