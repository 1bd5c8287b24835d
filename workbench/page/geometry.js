// What lies under the pointer.

export const GRID = 24;

/** @param {Point} a @param {Point} b */
export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** @param {Point} at @returns {Point} */
export const onGrid = ([x, y]) => [Math.round(x / GRID) * GRID + 0, Math.round(y / GRID) * GRID + 0];

/** @param {Item | null | undefined} a @param {Item | null | undefined} b */
export const isSame = (a, b) => Boolean(a && b && a.kind === b.kind && a.name === b.name);

/** @param {Drawn} element */
export const isTrackEnd = (element) => element.noun === "edge" || element.noun === "buffer stop";

/**
 * The nearest of some things, if it is within reach.
 * @template T
 * @param {T[]} things @param {(thing: T) => number} apart @param {number} reach
 */
export function nearest(things, apart, reach) {
  let best;
  for (const thing of things) {
    const far = apart(thing);
    if (far <= reach) [best, reach] = [thing, far];
  }
  return best;
}

/** @param {Point} at @param {Point} a @param {Point} b @returns {Point} */
function projected(at, a, b) {
  const [dx, dy] = [b[0] - a[0], b[1] - a[1]];
  const share = Math.max(0, Math.min(1, ((at[0] - a[0]) * dx + (at[1] - a[1]) * dy) / (dx * dx + dy * dy || 1)));
  return [Math.round(a[0] + share * dx), Math.round(a[1] + share * dy)];
}

/** The nearest place on any track. @param {Drawn[]} elements @param {Point} at @param {number} reach */
export function onTrack(elements, at, reach) {
  const places = elements.flatMap((element) =>
    element.legs.flatMap(([, line]) => line.slice(1).map((to, nth) => ({ element, at: projected(at, line[nth], to) }))),
  );
  return nearest(places, (place) => distance(place.at, at), reach);
}

/** The box about an element's symbol and name. @param {Drawn} element @returns {Drawn["frame"]} */
export function frameOf(element) {
  if (!isTrackEnd(element)) return element.frame;
  // Its name stands under the track, and reaches inwards.
  const [[x, y], width] = [element.at, Math.max(36, element.name.length * 7 + 18)];
  return [element.way === "right" ? x + 16 - width : x - 16, y - 14, width, 44];
}

/** @param {Drawn[]} elements @param {Point} at @param {number} reach */
export function elementAt(elements, at, reach) {
  /** @param {Drawn} element */
  const encloses = (element) => {
    const [x, y, width, height] = frameOf(element);
    return at[0] >= x && at[0] <= x + width && at[1] >= y && at[1] <= y + height;
  };
  const framed = elements.filter(encloses);
  const track = onTrack(elements, at, reach);
  const isOnLine = track && distance(track.at, at) < 4;
  const equipment = framed.filter((it) => it.kind !== "track" && (!isOnLine || distance(it.at, at) < 12));
  const beside = equipment.filter((it) => !isOnLine || it.kind !== "signal" || isTrackEnd(it));
  return nearest(beside, (it) => distance(it.at, at), Infinity) ?? track?.element ?? framed[0];
}

/** @typedef {{at: Point, is: "joint" | "end" | "bend", element: Drawn}} TrackNode */

/** The places at which track can be taken hold of. @param {Drawn[]} elements @returns {TrackNode[]} */
export function nodesOf(elements) {
  return elements.flatMap((element) =>
    element.legs.flatMap(([end, line]) => {
      const isJoined = element.fields?.neighbours?.some(([at]) => at === end);
      return line.slice(1).map((at, nth) => {
        /** @type {TrackNode["is"]} */
        const atLimit = isJoined ? "joint" : "end";
        return { at, element, is: nth < line.length - 2 ? "bend" : atLimit };
      });
    }),
  );
}

/** All positions of an element. @param {Drawn} element @returns {Point[]} */
export function extent(element) {
  return [element.at, ...element.legs.flatMap(([, line]) => line)];
}
