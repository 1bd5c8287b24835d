// The schematic on the screen: panning, zooming, and a cursor that does by keyboard what the pointer does.

import { button, html, svg } from "./dom.js";
import { distance, extent, GRID, onGrid } from "./geometry.js";

const [LEAST_ZOOM, MOST_ZOOM] = [0.02, 3];
/** Below this the names cannot be read. */
const READABLE = 0.75;
/** A station that would be smaller than this as a whole opens at its left end instead. */
const SMALLEST_WHOLE = 0.5;
const MARGIN = 70;

/** @type {Record<string, Point>} */
export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/**
 * @typedef {object} Handlers
 * @property {(at: Point, isAdding: boolean) => void} click
 * @property {(at: Point | null) => void} hover
 * @property {(element: Drawn) => void} visit The cursor has gone to an element.
 * @property {(at: Point, isAdding: boolean) => Drag | null} [drag] With none, the drag pans.
 */

export class Canvas {
  /** @type {Drawn[]} */
  elements = [];
  /** @type {string[]} */
  #shown = [];
  /** @type {Point} */
  cursor = [0, 0];
  #visited = -1;
  /** Where the origin is in the window, and the zoom. */
  #view = { x: 3 * GRID, y: 7 * GRID, zoom: 1 };

  under = svg("g");
  shapes = svg("g", { class: "shapes" });
  over = svg("g");
  ghost = svg("g");
  #cursorMark = svg("path", { class: "cursor", d: "M-14 0H-4M4 0H14M0 -14V-4M0 4V14" });
  #world = svg("g", { class: "world" }, this.under, this.shapes, this.over, this.ghost, this.#cursorMark);
  #grid = svg("pattern", { width: GRID, height: GRID, x: -GRID / 2, y: -GRID / 2, patternUnits: "userSpaceOnUse" });
  #paper = svg("rect", { width: "100%", height: "100%" });
  sheet = svg("svg", { class: "sheet", tabindex: 0, role: "application" }, this.#grid, this.#paper, this.#world);

  /** @param {HTMLElement} parent @param {string} label @param {boolean} hasGrid @param {Handlers} handlers */
  constructor(parent, label, hasGrid, handlers) {
    this.handlers = handlers;
    this.sheet.ariaLabel = label;
    if (hasGrid) {
      this.#grid.id = "grid";
      this.#grid.append(svg("circle", { class: "grid-dot", cx: GRID / 2, cy: GRID / 2, r: 1 }));
      this.#paper.setAttribute("fill", "url(#grid)");
    }
    const zoom = [
      button("−", () => this.#zoomBy(1 / 1.3), { "aria-label": "Zoom out" }),
      button("+", () => this.#zoomBy(1.3), { "aria-label": "Zoom in" }),
      button("Fit", () => this.fit()),
    ];
    parent.prepend(this.sheet, html("div", { class: "zoom group" }, ...zoom));
    this.sheet.addEventListener("pointerdown", (event) => this.#press(event));
    this.sheet.addEventListener("pointermove", (event) => event.buttons || handlers.hover(this.#position(event)));
    this.sheet.addEventListener("pointerleave", () => handlers.hover(null));
    this.sheet.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    this.sheet.addEventListener("keydown", (event) => this.#key(event) && event.preventDefault());
    this.#place();
  }

  /** How near to something the pointer must be, in the drawing's pixels. */
  get reach() {
    return Math.min(GRID, 9 / Math.min(this.#view.zoom, 1));
  }

  /** @param {Drawn[]} elements @param {string[]} shapes The server's SVG of each, in which names are text. */
  show(elements, shapes = elements.map((it) => it.svg)) {
    this.elements = elements;
    while (this.shapes.children.length > shapes.length) this.shapes.lastChild?.remove();
    for (const [at, markup] of shapes.entries()) {
      const group = this.shapes.children[at] ?? this.shapes.appendChild(svg("g"));
      if (this.#shown[at] !== markup) group.innerHTML = markup;
    }
    this.#shown = shapes;
  }

  /** Shows all of the station, or if that would be smaller than `least`, its left end. */
  fit(least = LEAST_ZOOM) {
    this.#frame(this.elements.flatMap(extent), least, 1.3);
    const first = this.#inOrder()[0];
    if (first) this.#moveCursor(onGrid(first.at), false);
  }

  fitToRead() {
    this.fit();
    if (this.#view.zoom < SMALLEST_WHOLE) this.fit(READABLE);
  }

  /** Pans, and if need be zooms out, so that some positions are in view. @param {Point[]} points */
  reveal(points) {
    const [{ width, height }, { x, y, zoom }] = [this.sheet.getBoundingClientRect(), this.#view];
    /** @param {number} at @param {number} size */
    const isWithin = (at, size) => at > 12 && at < size - 12;
    if (!points.every((at) => isWithin(at[0] * zoom + x, width) && isWithin(at[1] * zoom + y, height))) {
      this.#frame(points, LEAST_ZOOM, Math.max(zoom, READABLE));
    }
  }

  /** @param {Point[]} points @param {number} least @param {number} most */
  #frame(points, least, most) {
    const { width, height } = this.sheet.getBoundingClientRect();
    if (points.length === 0 || width === 0) return;
    const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
      [Math.min, Math.max].map((pick) => points.reduce((best, at) => pick(best, at[axis]), points[0][axis])),
    );
    const fitting = Math.min(most, width / (right - left + MARGIN), height / (bottom - top + 2 * MARGIN));
    const zoom = Math.max(least, fitting);
    const x = Math.max((width - (right - left) * zoom) / 2, (MARGIN / 2) * zoom) - left * zoom;
    this.#view = { x, y: (height - (top + bottom) * zoom) / 2, zoom };
    this.#place();
  }

  #place() {
    const { x, y, zoom } = this.#view;
    const transform = `translate(${Math.round(x)} ${Math.round(y)}) scale(${zoom})`;
    this.#world.setAttribute("transform", transform);
    this.#grid.setAttribute("patternTransform", transform);
    this.#paper.setAttribute("visibility", zoom < 0.5 ? "hidden" : "visible");
  }

  /** @param {MouseEvent} event @returns {Point} */
  #position(event) {
    const [{ left, top }, { x, y, zoom }] = [this.sheet.getBoundingClientRect(), this.#view];
    return [Math.round((event.clientX - left - x) / zoom), Math.round((event.clientY - top - y) / zoom)];
  }

  /** @param {number} factor @param {Point} [about] */
  #zoomBy(factor, about) {
    const [{ width, height }, { x, y, zoom }] = [this.sheet.getBoundingClientRect(), this.#view];
    const [atX, atY] = about ?? [(width / 2 - x) / zoom, (height / 2 - y) / zoom];
    const next = Math.max(LEAST_ZOOM, Math.min(MOST_ZOOM, zoom * factor));
    this.#view = { x: x + atX * (zoom - next), y: y + atY * (zoom - next), zoom: next };
    this.#place();
  }

  /** @param {number} dx @param {number} dy */
  #panBy(dx, dy) {
    this.#view.x += dx;
    this.#view.y += dy;
    this.#place();
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    event.preventDefault();
    if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY))
      this.#panBy(-(event.deltaX || event.deltaY), 0);
    else this.#zoomBy(Math.exp(-Math.max(-100, Math.min(100, event.deltaY)) / 500), this.#position(event));
  }

  /** A press becomes a drag once the pointer has moved a few pixels, and is else a click. @param {PointerEvent} press */
  #press(press) {
    if (press.button > 1) return;
    const [from, listening] = [this.#position(press), new AbortController()];
    let [last, isDragging] = [press, false];
    /** @type {Drag | null | undefined} */
    let drag;
    this.sheet.classList.remove("keyed");
    this.sheet.setPointerCapture(press.pointerId);
    /** @param {PointerEvent} event */
    const move = (event) => {
      if (!isDragging && distance([press.x, press.y], [event.x, event.y]) < 5) return;
      if (!isDragging && press.button === 0) drag = this.handlers.drag?.(from, press.shiftKey);
      isDragging = this.sheet.classList.toggle("dragging", true);
      if (drag) drag.move(this.#position(event));
      else this.#panBy(event.x - last.x, event.y - last.y);
      last = event;
    };
    /** @param {PointerEvent} event */
    const release = (event) => {
      listening.abort();
      this.sheet.classList.remove("dragging");
      this.ghost.replaceChildren();
      if (event.type !== "pointerup") return;
      drag?.end(this.#position(event));
      if (!isDragging && press.button === 0) {
        this.#moveCursor(onGrid(from), false);
        this.handlers.click(from, press.shiftKey);
      }
    };
    this.sheet.addEventListener("pointermove", move, listening);
    this.sheet.addEventListener("pointerup", release, listening);
    this.sheet.addEventListener("pointercancel", release, listening);
  }

  /** @param {Point} at */
  #moveCursor(at, isShown = true) {
    this.cursor = at;
    this.#cursorMark.setAttribute("transform", `translate(${at})`);
    if (!isShown) return;
    this.sheet.classList.add("keyed");
    this.reveal([at]);
    this.handlers.hover(at);
  }

  #inOrder() {
    return this.elements.toSorted((a, b) => a.at[0] - b.at[0] || a.at[1] - b.at[1]);
  }

  /** Gives whether the key was one of the canvas's. @param {KeyboardEvent} event */
  #key({ key, shiftKey, ctrlKey, metaKey, altKey }) {
    if (ctrlKey || metaKey || altKey) return false;
    if (key in ARROWS) {
      const [[x, y], far] = [this.cursor, GRID * (shiftKey ? 4 : 1)];
      this.#moveCursor(onGrid([x + ARROWS[key][0] * far, y + ARROWS[key][1] * far]));
    } else if (key === "Enter" || key === " ") {
      this.#moveCursor(this.cursor);
      this.handlers.click(this.cursor, shiftKey);
    } else if (key.toLowerCase() === "n" && this.elements.length > 0) {
      const all = this.#inOrder();
      this.#visited = (shiftKey ? Math.max(this.#visited, 0) + all.length - 1 : this.#visited + 1) % all.length;
      this.#moveCursor(all[this.#visited].at);
      this.handlers.visit(all[this.#visited]);
    } else if ("+=-".includes(key)) this.#zoomBy(key === "-" ? 1 / 1.3 : 1.3, this.cursor);
    else if (key === "0") this.fit();
    else return false;
    return true;
  }
}
