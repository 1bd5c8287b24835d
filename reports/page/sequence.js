// The sequence chart: what passes between the interlocking and its surroundings, for the steps near the present one.
// Where the application has messages between objects, each object has a lifeline of its own.

const CHART_WIDTH = 600;
const CHART_REACH = 25;
const CHART_ROW = 22;
const CHART_MARGIN = 150;
const OBJECTS_APART = 52;
const INTERLOCKING = 210;
/** @type {Record<string, [name: string, x: number]>} */
const LIFELINES = {
  route: ["Signaller", 40],
  "": ["Interlocking", INTERLOCKING],
  signal: ["Signals", 390],
  point: ["Points", 475],
  section: ["Track", 560],
};

/**
 * The lifelines of a chart, each with its place, and where a message starts and ends among them.
 * @typedef {object} Cast
 * @property {[name: string, x: number][]} lines
 * @property {number} width
 * @property {(message: Message, isInput: boolean) => number[]} ends
 */

/** @type {Cast} */
const ONE_INTERLOCKING = {
  lines: Object.values(LIFELINES),
  width: CHART_WIDTH,
  ends([kind, , variable], isInput) {
    // What a point says of trains is the track's message, not the point machine's.
    const line = kind === "point" && !/\.(POS|CMD)$/.test(variable) ? "section" : kind;
    const other = LIFELINES[line in LIFELINES && line !== "" ? line : "section"][1];
    return isInput ? [other, INTERLOCKING] : [INTERLOCKING, other];
  },
};

/**
 * A lifeline for each object that sends or receives one of some messages.
 * @param {Message[]} messages
 * @returns {Cast}
 */
function objectsOf(messages) {
  const present = [...new Set(messages.flatMap((message) => message[4] ?? []))].sort((a, b) => a - b);
  const apart = Math.max(OBJECTS_APART, (CHART_WIDTH - CHART_MARGIN) / Math.max(1, present.length));
  const x = (/** @type {number} */ lifeline) => 30 + apart * Math.max(0, present.indexOf(lifeline));
  return {
    lines: present.map((lifeline) => [data.lifelines[lifeline], x(lifeline)]),
    width: Math.max(CHART_WIDTH, apart * present.length + CHART_MARGIN),
    ends: (message) => (message[4] ?? [0, 0]).map(x),
  };
}

/**
 * An arrow, or a dot for what stays within one object.
 * @param {Message} message
 * @param {number[]} ends
 * @param {number} y
 * @param {string} remark
 * @param {string} classes
 */
function arrow([, , variable, values], [from, to], y, remark, classes) {
  const back = to - 7 * Math.sign(to - from);
  const label = `${variable} = ${values.join(", ")}${remark}`;
  const dot = `${to - 4},${y - 8} ${to},${y - 12} ${to + 4},${y - 8} ${to},${y - 4}`;
  return svg(
    "g",
    { class: `message ${classes}` },
    svg("line", { x1: from, x2: to, y1: y, y2: y }),
    svg("polygon", { points: from === to ? dot : `${to},${y} ${back},${y - 3.5} ${back},${y + 3.5}` }),
    svg("text", { x: Math.min(from, to) + 10, y: y - 4 }, label),
  );
}

/**
 * The outputs of one step: as expected, or for the last step of an attempt that did not pass, as they were seen.
 * @param {Move} move
 * @param {Ending | undefined} ending
 */
function answers(move, ending) {
  /** @type {[message: Message, remark: string, classes: string][]} */
  const all = [];
  for (const [message, us] of ending?.seen ?? []) {
    const [, , variable, [value]] = message;
    const expected = move.expect.some((it) => it[2] === variable && it[3].includes(value));
    const wrong = !expected && ending?.wrong.includes(variable);
    all.push([message, ` (${duration(us)})${wrong ? " wrong" : ""}`, wrong ? "wrong" : ""]);
  }
  for (const [kind, name, variable, values, ends] of move.expect) {
    const last = values.slice(-1);
    if (!ending) {
      for (const value of values) all.push([[kind, name, variable, [value], ends], "", ""]);
    } else if (!ending.seen.some(([seen]) => seen[2] === variable && seen[3][0] === last[0])) {
      all.push([
        [kind, name, variable, last, ends],
        " not seen",
        ending.wrong.includes(variable) ? "missing wrong" : "missing",
      ]);
    }
  }
  return all;
}

/**
 * @param {Replay} replay
 * @param {Attempt | undefined} attempt
 * @param {number} position
 */
function drawSequence(replay, attempt, position) {
  const [bands, marks] = [svg("g", {}), svg("g", {})];
  const sent = attempt ? attempt.sent : replay.moves.length;
  const end = Math.min(Math.max(sent, position), position + CHART_REACH);
  const start = Math.max(0, position - CHART_REACH);
  const near = replay.moves.slice(Math.max(0, start - 1), end).map((at) => data.moves[at]);
  const seen = attempt?.ending?.seen.map(([message]) => message) ?? [];
  const messages = [...near.flatMap((move) => [...move.set, ...move.expect]), ...seen];
  const { lines, width, ends } = data.lifelines.length > 0 ? objectsOf(messages) : ONE_INTERLOCKING;
  let [y, focus, across] = [0, 0, 0];
  for (let step = start; step <= end; step++) {
    const move = step === 0 ? { text: "reset", set: [], expect: [] } : data.moves[replay.moves[step - 1]];
    const top = y;
    y += CHART_ROW - 4;
    marks.append(svg("text", { x: 6, y, class: "event" }, `${step}. ${move.text}${step > sent ? " (not sent)" : ""}`));
    for (const message of move.set) {
      y += CHART_ROW;
      marks.append(arrow(message, ends(message, true), y, "", step > sent ? "missing" : ""));
    }
    for (const [message, remark, classes] of answers(move, (step === sent && attempt?.ending) || undefined)) {
      y += CHART_ROW;
      marks.append(arrow(message, ends(message, false), y, remark, step > sent ? "missing" : classes));
    }
    y += 10;
    if (step === position) {
      bands.append(svg("rect", { class: "now", x: 0, y: top, width, height: y - top }));
      focus = (top + y) / 2;
      across = [...move.set, ...move.expect].map((message) => ends(message, true)[1])[0] ?? 0;
    }
  }
  const heads = lines.map(([name, x]) => svg("text", { x, y: 19, "text-anchor": "middle" }, name));
  bands.append(...lines.map(([, x]) => svg("line", { class: "life", x1: x, x2: x, y1: 0, y2: y })));
  const holder = byId("sequence");
  const style = `width:${(100 * width) / CHART_WIDTH}%`;
  holder.replaceChildren(
    svg("svg", { class: "heads", viewBox: `0 0 ${width} 28`, style }, ...heads),
    svg("svg", { viewBox: `0 0 ${width} ${y}`, style }, bands, marks),
  );
  holder.scrollTop = (focus * holder.clientWidth) / CHART_WIDTH - holder.clientHeight / 2;
  holder.scrollLeft = (across / CHART_WIDTH - 0.5) * holder.clientWidth;
}
