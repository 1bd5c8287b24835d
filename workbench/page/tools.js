// The tools that draw on the plan. Each shows what a click would do, and asks the server to do it.

import { distance, elementAt, extent, GRID, isTrackEnd, nearest, nodesOf, onGrid, onTrack } from "./geometry.js";
import { disc, line, lit, rectangle } from "./marks.js";
import { edit } from "./server.js";

/** @typedef {import("./geometry.js").TrackNode} TrackNode */

/** Each tool's edit, name, key and hint. */
export const TOOLS = [
  [
    "select",
    "Select",
    "v",
    "Click to select, and drag what is selected to move it. Two signals in turn choose a route.",
  ],
  [
    "track",
    "Track and points",
    "t",
    "Click from bend to bend; Escape ends the line. Start or end on track for a point, and cross it for a diamond.",
  ],
  ["joint", "Joint", "j", "Click on track to put a joint in, or on a joint to take it out."],
  [
    "signal",
    "Signal",
    "s",
    "Click below the track for trains going right, or above it for trains going left. A joint comes with it.",
  ],
  ["derailer", "Derailer", "d", "Click on plain track."],
  ["level_crossing", "Level crossing", "l", "Click on plain track."],
];

export class Tools {
  tool = "select";
  /** Where the line that is being drawn has come to. @type {Point | null} */
  start = null;
  /** The joint, end or bend that is selected. @type {TrackNode | undefined} */
  node;
  /** @type {TrackNode[]} */
  nodes = [];

  /** @param {import("./canvas.js").Canvas} canvas @param {import("./choice.js").Choice} choice @param {() => void} changed */
  constructor(canvas, choice, changed) {
    this.canvas = canvas;
    this.choice = choice;
    this.changed = changed;
  }

  /** Takes in the canvas's elements. */
  follow() {
    this.nodes = nodesOf(this.canvas.elements);
    this.node = this.node && this.#nodeAt(this.node.at, 0);
  }

  /** @param {Point} at */
  #nodeAt(at, reach = this.canvas.reach * 0.7, nodes = this.nodes) {
    return nearest(nodes, (node) => distance(node.at, at), reach);
  }

  /** A loose end that is near, or else the grid, but on the track if that is near. @param {Point} at */
  #snapped(at) {
    const { elements, reach } = this.canvas;
    const end = this.#nodeAt(
      at,
      reach,
      this.nodes.filter((node) => node.is === "end"),
    );
    const track = onTrack(elements, at, reach)?.element;
    return end?.at ?? (track && onTrack([track], onGrid(at), Infinity)?.at) ?? onGrid(at);
  }

  /** A joint that is near, or else a place on the track. @param {Point} at @param {number} reach */
  #place(at, reach) {
    const track = onTrack(this.canvas.elements, at, reach);
    if (!track) return undefined;
    const joint = this.#nodeAt(
      track.at,
      GRID / 2,
      this.nodes.filter((node) => node.is !== "bend"),
    );
    return joint?.at ?? onTrack([track.element], onGrid(track.at), Infinity)?.at;
  }

  /** A signal stands on the right of its trains. @param {Point} pointer */
  #signal(pointer) {
    const at = this.#place(pointer, 2 * GRID);
    /** @type {Way} */
    const way = at && pointer[1] < at[1] - 2 ? "left" : "right";
    return at && { at, way };
  }

  /** @param {Point} pointer */
  #signalGhost(pointer) {
    const signal = this.#signal(pointer);
    if (!signal) return [];
    const [[x, y], way] = [signal.at, signal.way === "right" ? 1 : -1];
    const mast = line(
      [
        [x - way * 30, y + way * 7],
        [x - way * 30, y + way * 18],
        [x - way * 19, y + way * 18],
      ],
      "ghost",
    );
    return [mast, disc([x - way * 12, y + way * 18], 7, "ghost"), disc([x, y], 3, "ghost")];
  }

  /** @param {Point | null} at */
  hover(at) {
    const { sheet, ghost, elements, reach } = this.canvas;
    const isOver = this.tool === "select" && at !== null && Boolean(elementAt(elements, at, reach));
    sheet.classList.toggle("pointing", isOver);
    ghost.replaceChildren(...(at ? this.#ghost(at) : []));
  }

  /** @param {Point} at */
  #ghost(at) {
    if (this.tool === "signal") return this.#signalGhost(at);
    if (this.tool === "track") {
      const to = this.#snapped(at);
      return [disc(to, 5, "ghost"), ...(this.start ? [line([this.start, to], "ghost")] : [])];
    }
    const place = this.tool === "select" ? this.#nodeAt(at)?.at : this.#place(at, this.canvas.reach);
    return place ? [disc(place, 6, "ghost")] : [];
  }

  /** @param {Point} at @param {boolean} isAdding */
  click(at, isAdding) {
    const { elements, reach } = this.canvas;
    if (this.tool === "select") {
      const element = elementAt(elements, at, reach);
      this.node = isAdding || (element && isTrackEnd(element)) ? undefined : this.#nodeAt(at);
      this.choice.point(this.node ? undefined : element, isAdding);
      this.changed();
    } else if (this.tool === "track") {
      const to = this.#snapped(at);
      if (this.start) this.#draw(this.start, to);
      else this.start = to;
      this.hover(at);
    } else if (this.tool === "signal") edit("signal", this.#signal(at) ?? { at, way: "right" });
    else edit(this.tool, { at: this.#place(at, reach) ?? at });
  }

  /** The line goes on from its new end, unless that is on other track. @param {Point} from @param {Point} to */
  async #draw(from, to) {
    const isOver = distance(from, to) === 0;
    this.start = isOver || onTrack(this.canvas.elements, to, 2) ? null : to;
    if (!isOver && !(await edit("track", { from, to }))) this.start = null;
  }

  /** @param {Point} from @param {boolean} isAdding @returns {Drag | null} */
  drag(from, isAdding) {
    if (this.tool === "track") {
      const start = this.#snapped(from);
      this.start = null;
      return this.#dragging(
        (at) => [line([start, this.#snapped(at)], "ghost")],
        (at) => edit("track", { from: start, to: this.#snapped(at) }),
      );
    }
    if (this.tool !== "select") return null;
    if (isAdding) return this.#dragBox(from);
    const [node, element] = [this.#nodeAt(from), elementAt(this.canvas.elements, from, this.canvas.reach)];
    if (node) return this.#dragNode(node.at);
    if (!element || !this.choice.elements.includes(element)) return null;
    if (element.kind === "track") return this.#dragTrack(from);
    if (!element.noun.endsWith("signal")) return null;
    /** @param {Point} at */
    const move = (at) => this.#signal(at) && edit("signal", { ...this.#signal(at), name: element.name });
    return this.#dragging((at) => this.#signalGhost(at), move);
  }

  /** @param {(at: Point) => SVGElement[]} ghost @param {(at: Point) => unknown} end @returns {Drag} */
  #dragging(ghost, end) {
    return { move: (at) => this.canvas.ghost.replaceChildren(...ghost(at)), end };
  }

  /** @param {Point} from */
  #dragNode(from) {
    const legs = this.canvas.elements.flatMap((it) => it.legs.map(([, leg]) => leg));
    const held = legs.filter((leg) => leg.some((at) => distance(at, from) === 0));
    const ends = this.nodes.filter((node) => node.is === "end" && distance(node.at, from) > 0);
    /** @param {Point} at */
    const place = (at) => this.#nodeAt(at, this.canvas.reach, ends)?.at ?? onGrid(at);
    return this.#dragging(
      (at) =>
        held.map((leg) =>
          line(
            leg.map((it) => (distance(it, from) === 0 ? place(at) : it)),
            "ghost",
          ),
        ),
      (at) => edit("move_node", { from, to: place(at) }),
    );
  }

  /** @param {Point} from */
  #dragTrack(from) {
    /** @param {Point} at */
    const shift = (at) => onGrid([at[0] - from[0], at[1] - from[1]]);
    const shapes = this.#chosenTrack().map((it) => lit(it, "ghost"));
    /** @param {Point} at */
    const ghost = (at) => {
      for (const shape of shapes) shape.setAttribute("transform", `translate(${shift(at)})`);
      return shapes;
    };
    return this.#dragging(ghost, (at) => this.#moveTrack(shift(at)));
  }

  /** @param {Point} from */
  #dragBox(from) {
    /** @param {Point} at @returns {Drawn["frame"]} */
    const box = (at) => [
      Math.min(at[0], from[0]),
      Math.min(at[1], from[1]),
      Math.abs(at[0] - from[0]),
      Math.abs(at[1] - from[1]),
    ];
    /** @param {Point} at */
    const select = (at) => {
      const [left, top, width, height] = box(at);
      /** @param {Point} point */
      const isInside = ([x, y]) => x >= left && x <= left + width && y >= top && y <= top + height;
      this.node = undefined;
      this.choice.set(this.canvas.elements.filter((it) => it.kind === "track" && extent(it).every(isInside)));
      this.changed();
    };
    return this.#dragging((at) => [rectangle(box(at), "ghost")], select);
  }

  #chosenTrack() {
    return this.choice.elements.filter((it) => it.kind === "track");
  }

  /** @param {Point} by */
  #moveTrack(by) {
    return edit("move_track", { names: this.#chosenTrack().map((it) => it.name), by });
  }

  /** Moves what is selected by a step of the grid. A signal takes its joint along. @param {Point} way */
  async nudge([dx, dy]) {
    const from = this.node?.at ?? (this.choice.element?.kind === "signal" ? this.choice.element.at : undefined);
    if (!from) return this.#moveTrack([dx * GRID, dy * GRID]);
    /** @type {Point} */
    const to = [from[0] + dx * GRID, from[1] + dy * GRID];
    if (this.node) this.node = { ...this.node, at: to };
    return edit("move_node", { from, to });
  }

  delete() {
    if (this.node) edit("delete_node", { at: this.node.at });
    else if (this.choice.items.length > 0) edit("delete", { items: this.choice.items });
  }
}
