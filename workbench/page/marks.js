// What is laid over the schematic: lit track, frames and flags. Each differs in form or in words, as well as in colour.

import { svg } from "./dom.js";
import { frameOf, isTrackEnd } from "./geometry.js";

/** @param {Point[]} points @param {string} kind */
export function line(points, kind) {
  return svg("polyline", { points: points.join(" "), class: kind });
}

/** @param {Drawn["frame"]} box @param {string} kind */
export function rectangle([x, y, width, height], kind) {
  return svg("rect", { x, y, width, height, rx: 3, class: kind });
}

/** @param {Point} at @param {number} r @param {string} kind */
export function disc([cx, cy], r, kind) {
  return svg("circle", { cx, cy, r, class: kind });
}

/** An element's track as one shape. @param {Drawn} element @param {string} kind @param {string} [lie] */
export function lit(element, kind, lie) {
  if (element.kind !== "track") return rectangle(frameOf(element), kind);
  const legs = element.legs.filter(([end]) => !lie || end === lie || end === "stem").map(([, leg]) => leg);
  const lines = [[...legs[0].toReversed(), ...(legs[1] ?? [])], ...legs.slice(2)];
  return svg("path", { d: lines.map((it) => `M${it.join(" ")}`).join(""), class: kind });
}

/** The signs of a point's two branches, beside their limits. @param {Drawn} element */
export function branchSigns({ legs }) {
  const [plus, minus] = ["plus", "minus"].map((lie) => legs.find(([end]) => end === lie)?.[1].at(-1));
  if (!plus || !minus) return [];
  const apart = plus[1] <= minus[1] ? 13 : -13;
  return [
    svg("text", { class: "branch", x: plus[0], y: plus[1] + 5 - apart }, "+"),
    svg("text", { class: "branch", x: minus[0], y: minus[1] + 5 + apart }, "–"),
  ];
}

/** Puts flags by elements, each clear of those before it. */
export class Flags {
  /** @type {SVGElement[]} */
  shapes = [];
  /** @type {[number, number, number][]} */
  #taken = [];

  /** @param {Drawn | undefined} element @param {string} text @param {string} kind @param {string} [title] */
  add(element, text, kind, title) {
    if (!element) return;
    const [left, top, width, height] = frameOf(element);
    const isTrack = element.kind === "track";
    const side = element.way === "right" || isTrackEnd(element) ? 1 : -1;
    const [x, half] = [isTrack ? element.at[0] : left + width / 2, text.length * 3.3 + 6];
    const foot = isTrack ? element.at[1] - 4 : top + (side > 0 ? height : 0);
    // Over a point's name there is room for its command.
    let y = foot + side * (element.noun === "track" ? 32 : isTrack ? 44 : 11);
    while (this.#taken.some((it) => Math.abs(it[0] - x) < it[2] + half && Math.abs(it[1] - y) < 17)) y += side * 18;
    this.#taken.push([x, y, half]);
    const parts = [
      title && svg("title", {}, title),
      !isTrack && kind !== "quiet" && rectangle([left, top, width, height], "frame"),
      line(
        [
          [x, isTrack ? y + 16 : foot],
          [x, y],
        ],
        "",
      ),
      rectangle([x - half, y - 8, 2 * half, 16], "plate"),
      svg("text", { x, y: y + 4 }, text),
    ];
    // Under the flags before it, so that its line crosses none of their words.
    this.shapes.unshift(svg("g", { class: `flag ${kind}` }, ...parts));
  }
}
