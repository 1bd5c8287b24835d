// The schematic in a frame, which zooms, follows what happens, and says which element was clicked.

const ZOOM_STEP = 1.4;
const MOST_ZOOM = 4;
/** A station that would be smaller than this if it were fitted starts at its full size, so that its names can be read. */
const LEAST_READABLE = 0.7;

/**
 * Where an element is drawn. A route is at its entry signal.
 * @param {string} name
 * @returns {number[]}
 */
function drawnOf(name) {
  return partsByName.get(routesByName.get(name)?.entries[0][1] ?? name)?.[2] ?? [];
}

/** A group for each thing that is drawn, with the name that a click on it looks for. */
function elementGroups() {
  return data.station.drawn.map((name) => svg("g", { "data-name": name }));
}

/**
 * The element at a click or just beside it, since a line is thin.
 * @param {MouseEvent} click
 */
function nameAt({ clientX: x, clientY: y }) {
  for (const far of [0, 3, 6, 9]) {
    for (const [dx, dy] of [
      [0, 1],
      [0, -1],
      [1, 0],
      [-1, 0],
    ]) {
      const name = document
        .elementFromPoint(x + far * dx, y + far * dy)
        ?.closest("[data-name]")
        ?.getAttribute("data-name");
      if (name) return name;
    }
  }
  return undefined;
}

/** @param {string} name */
function searchFor(name) {
  rememberScroll();
  location.assign(address({ search: name }));
}

/**
 * Lets a click on a chapter's picture find its element, by laying unseen drawings of all elements over it.
 * @param {Element} figure
 */
function makeClickable(figure) {
  const overlay = () => {
    if (figure.querySelector(".overlay")) return;
    const groups = elementGroups();
    for (const [element, shapes] of data.redraws[data.initial].map((at) => data.drawings[at]))
      groups[element].innerHTML = shapes;
    figure.firstElementChild?.append(svg("g", { class: "overlay" }, ...groups));
  };
  figure.addEventListener("pointerenter", overlay);
  figure.addEventListener("click", (event) => {
    overlay();
    const name = nameAt(/** @type {MouseEvent} */ (event));
    if (name) searchFor(name);
  });
}

class Diagram {
  /** @param {(name: string) => void} onClick */
  constructor(onClick) {
    const canvas = /** @type {HTMLTemplateElement} */ (byId("canvas")).content.firstElementChild;
    this.picture = /** @type {SVGSVGElement} */ (canvas && document.importNode(canvas));
    this.size = ["width", "height"].map((side) => Number(this.picture.getAttribute(side)));
    this.groups = /** @type {SVGGElement[]} */ (elementGroups());
    this.drawings = this.groups.map(() => -1);
    this.halos = svg("g", {});
    this.marks = /** @type {SVGGElement} */ (svg("g", { class: "marks" }));
    this.picture.append(this.halos, ...this.groups, this.marks);
    this.scale = 0;
    this.frame = html("div", { class: "frame", tabindex: "0", role: "group", "aria-label": "Schematic" }, this.picture);
    this.frame.addEventListener("click", (event) => {
      const name = nameAt(event);
      if (name) onClick(name);
    });
    /** @type {[text: string, label: string, act: () => void][]} */
    const controls = [
      ["\u2212", "Zoom out", () => this.zoom(1 / ZOOM_STEP)],
      ["+", "Zoom in", () => this.zoom(ZOOM_STEP)],
      ["Fit", "Fit the whole station", () => this.fit()],
    ];
    const buttons = controls.map(([text, label, act]) => {
      const button = html("button", { type: "button", title: label, "aria-label": label }, text);
      button.addEventListener("click", act);
      return button;
    });
    this.whole = html("div", { class: "diagram" }, this.frame, html("div", { class: "zoom" }, ...buttons));
  }

  /** @param {HTMLElement} holder It must be shown. */
  placeIn(holder) {
    if (this.whole.parentElement !== holder) holder.append(this.whole);
    if (this.scale === 0) this.scaleTo(this.fitting() < LEAST_READABLE ? 1 : Math.min(1, this.fitting()));
  }

  /** The scale at which all of the station is in the frame. */
  fitting() {
    const tallest = Number.parseFloat(getComputedStyle(this.frame).maxHeight);
    return Math.min((this.frame.offsetWidth - 4) / this.size[0], (tallest - 4) / this.size[1]);
  }

  fit() {
    this.scaleTo(Math.min(MOST_ZOOM, this.fitting()));
  }

  /** @param {number} factor */
  zoom(factor) {
    this.scaleTo(Math.min(MOST_ZOOM, Math.max(Math.min(1, this.fitting()) / ZOOM_STEP, this.scale * factor)));
  }

  /** @param {number} scale What is in the middle of the frame stays there. */
  scaleTo(scale) {
    const { frame, size } = this;
    const across = (frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth;
    const down = (frame.scrollTop + frame.clientHeight / 2) / frame.scrollHeight;
    const isFirst = this.scale === 0;
    this.scale = scale;
    filled(this.picture, { width: Math.floor(size[0] * scale), height: Math.floor(size[1] * scale) }, []);
    frame.scrollLeft = isFirst ? 0 : across * frame.scrollWidth - frame.clientWidth / 2;
    frame.scrollTop = down * frame.scrollHeight - frame.clientHeight / 2;
  }

  /**
   * @param {number[]} redraws What changes after the reset, in order.
   * @param {string} marks
   */
  draw(redraws, marks = "") {
    const wanted = this.groups.map(() => 0);
    for (const redraw of [data.initial, ...redraws]) {
      for (const drawing of data.redraws[redraw]) wanted[data.drawings[drawing][0]] = drawing;
    }
    for (const [at, group] of this.groups.entries()) {
      if (this.drawings[at] !== wanted[at]) group.innerHTML = data.drawings[wanted[at]][1];
    }
    this.drawings = wanted;
    this.marks.innerHTML = marks;
  }

  /** @param {number[]} drawn */
  highlight(drawn) {
    const halo = (/** @type {DOMRect} */ { x, y, width, height }) =>
      svg("rect", { class: "halo", x: x - 6, y: y - 6, width: width + 12, height: height + 12, rx: 8 });
    this.halos.replaceChildren(...drawn.map((at) => halo(this.groups[at].getBBox())));
  }

  /**
   * Scrolls until the first of some elements can be seen, and as many of the others as fit with it.
   * @param {number[]} drawn
   */
  follow(drawn) {
    const { frame } = this;
    const window = frame.getBoundingClientRect();
    const marks = [...this.marks.children].reverse();
    const groups = drawn.map((at) => this.groups[at]);
    // If the frame cannot hold even the first, it shows its name.
    const first = groups.slice(0, 1).flatMap((group) => [group.querySelector("text") ?? group, group]);
    const boxes = [...first, ...marks, ...groups];
    const places = boxes.map((it) => it.getBoundingClientRect());
    if (places.length === 0) return;
    /** @type {(spans: number[][], start: number, room: number) => number} */
    const shift = (spans, start, room) => {
      const [from, to] = spans.reduce((kept, span) => {
        const both = [Math.min(kept[0], span[0]), Math.max(kept[1], span[1])];
        return both[1] - both[0] <= room ? both : kept;
      });
      const margin = Math.min(room / 8, (room - (to - from)) / 2);
      return from >= start + margin && to <= start + room - margin ? 0 : (from + to) / 2 - start - room / 2;
    };
    frame.scrollLeft += shift(
      places.map((it) => [it.left, it.right]),
      window.left,
      frame.clientWidth,
    );
    frame.scrollTop += shift(
      places.map((it) => [it.top, it.bottom]),
      window.top,
      frame.clientHeight,
    );
  }
}
