// A test or counterexample, step by step on the schematic. Position 0 is the state after the reset.

const PLAY_EVERY_MS = 700;
const COURSES_SHOWN = 6;
/** Whether the device has outputs that say how its routes stand. */
const showsRoutes = data.moves.some((move) => move.expect.some(([kind]) => kind === "route"));
const slider = /** @type {HTMLInputElement} */ (byId("position"));
const replayDiagram = new Diagram((name) => tellAbout(name));

/** @type {{replay: Replay, attempt: Attempt | undefined, rows: Row[], place: Record<string, string>} | undefined} */
let playing;
/** @type {number | undefined} */
let timer;

/** @param {Message[]} messages */
function told(messages) {
  return messages.map(([, , variable, values]) => `${variable} = ${values.join(", then ")}`).join("\n");
}

/**
 * @param {Replay} replay
 * @param {Attempt | undefined} attempt
 */
function stepTable(replay, attempt) {
  const rows = replay.moves.map((at, step) => {
    const [move, reaction] = [data.moves[at], attempt?.reactions[step]];
    const ends = attempt?.ending && step + 1 === attempt.sent;
    const unsent = attempt !== undefined && step >= attempt.sent;
    const time = typeof reaction === "number" ? duration(reaction) : "";
    const event = html("span", {}, move.text, html("div", { class: "muted" }, told(move.set)));
    const result = ends ? badge(attempt.status) : unsent ? "not sent" : time;
    const row = tableRow(String(step + 1), event, told(move.expect) || "no output changes", result);
    row.classList.toggle("unsent", unsent);
    row.addEventListener("click", () => goTo(step + 1));
    return row;
  });
  return table(
    [
      ["Step", 9],
      ["Event and stimulus", 40],
      [data.outputs, 31],
      ["Reaction", 20],
    ],
    rows,
  );
}

/**
 * The heading of a test: what it is for, which attempt this is, and where that is on record.
 * @param {Replay} replay
 * @param {number} nth The position of the attempt.
 */
function testHead(replay, nth) {
  const attempts = html("select", { "aria-label": "Attempt" });
  for (const [other, { status }] of replay.attempts.entries()) {
    attempts.add(
      new Option(`Attempt ${other + 1}: ${data.statuses[status][1]}`, String(other + 1), false, other === nth),
    );
  }
  attempts.addEventListener("change", () => location.assign(address({ test: replay.name, attempt: attempts.value })));
  const record = replay.attempts[nth]?.record ?? "There is no attempt at it. These steps are the model's.";
  return [
    html("p", {}, replay.purpose),
    html(
      "div",
      { class: "controls" },
      attempts.length > 1 ? attempts : "",
      replay.finding === null ? "" : html("a", { href: `#finding-${replay.finding}` }, `Finding ${replay.finding}`),
      html("a", { href: address({ objectives: "", test: replay.name }) }, "Its objectives"),
      html("span", { class: "muted", id: "record" }, record),
    ),
  ];
}

/** @param {URLSearchParams} wanted */
function showReplay(wanted) {
  const kind = wanted.has("test") ? "test" : "counterexample";
  allowOnly(wanted, kind === "test" ? [kind, "attempt", "step", "about"] : [kind, "step", "about"]);
  const name = wanted.get(kind) ?? "";
  const at = (kind === "test" ? data.tests : data.counterexamples).findIndex((it) => it.name === name);
  const whole = (kind === "test" ? data.tests : data.counterexamples)[at] ?? refuse(`There is no ${kind} "${name}".`);
  const nth = (numberIn(wanted, "attempt", 1, whole.attempts.length, whole.title) ?? (whole.decisive ?? 0) + 1) - 1;
  const step = numberIn(wanted, "step", 0, whole.moves.length, whole.title);
  const about = wanted.get("about");
  if (about !== null && !partsByName.has(about)) refuse(`The station has no element "${about}".`);
  /** @type {Attempt | undefined} */
  const attempt = whole.attempts[nth];
  const replay = attempt?.own ? { ...whole, moves: attempt.own[0], redraws: attempt.own[1] } : whole;
  const rows = kind === "test" ? data.rows.filter((row) => row[4] === at) : [];
  playing = { replay, attempt, rows, place: { [kind]: name, ...(attempt ? { attempt: String(nth + 1) } : {}) } };
  const verdict = attempt && attempt.status !== replay.status ? [" (this attempt: ", badge(attempt.status), ")"] : [];
  byId("replay-head").replaceChildren(
    html("h2", {}, `${replay.title} `, badge(replay.status), ...verdict),
    ...(kind === "test"
      ? testHead(replay, nth)
      : [html("p", { class: "muted" }, "This is the model's run, not a device's.")]),
  );
  const note = attempt?.ending?.note ?? replay.note;
  byId("note").className = `panel ${data.statuses[attempt?.status ?? replay.status][0]}`;
  byId("note").replaceChildren(...note.flatMap(([label, text]) => [html("dt", {}, label), html("dd", {}, text)]));
  byId("steps").replaceChildren(stepTable(replay, attempt));
  slider.max = String(replay.moves.length);
  reveal("replay");
  replayDiagram.placeIn(byId("diagram"));
  goTo(step ?? (attempt?.ending ? attempt.sent : kind === "test" ? 0 : replay.moves.length));
  tellAbout(about);
}

/**
 * Shows all about an element under the schematic, or nothing.
 * @param {string | null} name
 */
function tellAbout(name) {
  const close = html("button", { type: "button" }, "Close");
  close.addEventListener("click", () => tellAbout(null));
  byId("about").hidden = name === null;
  byId("about").replaceChildren();
  if (name !== null) {
    const query = Query.of(name);
    const heading = html("h3", {}, html("a", { href: address({ search: name }) }, `All about ${query}`), " ", close);
    byId("about").append(heading, ...results(query));
  }
  replayDiagram.highlight(name === null ? [] : drawnOf(name));
  if (!playing) return;
  const { about, ...place } = playing.place;
  playing.place = name === null ? place : { ...place, about: name };
  rewriteAddress({ ...playing.place, step: slider.value });
}

/**
 * Says where the routes run that the steps so far have asked for or spoken of, the latest first.
 * @param {Move[]} moves
 */
function listCourses(moves) {
  const names = new Set(moves.flatMap((move) => [...mentions(move.text)]).reverse());
  const routes = [...names].flatMap((name) => routesByName.get(name) ?? []).slice(0, COURSES_SHOWN);
  const link = (/** @type {Route} */ route) =>
    html("a", { href: address({ search: route.name }) }, `Route ${route.name}`);
  byId("courses").replaceChildren(...routes.map((route) => html("li", {}, link(route), ` runs ${route.course}.`)));
}

/**
 * The routes that the panel shows as something other than free.
 * @param {Message[]} outputs
 * @param {string[]} wrong
 */
function drawRoutes(outputs, wrong) {
  const latest = new Map(outputs.filter(([kind]) => kind === "route").map((message) => [message[2], message]));
  const inOrder = new Intl.Collator("en", { numeric: true }).compare;
  /** @type {Map<string, string[]>} */
  const states = new Map();
  for (const [, name, variable, values] of latest.values()) {
    const state = `${values.at(-1)}${wrong.includes(variable) ? " (wrong)" : ""}`;
    if (state !== "free" && state !== "0") states.set(state, [...(states.get(state) ?? []), name]);
  }
  const chips = [...states.keys()].sort(inOrder).map((state) => {
    const names = (states.get(state) ?? []).sort(inOrder).join(", ");
    return html(
      "span",
      { class: state.endsWith("(wrong)") ? "chip wrong" : "chip" },
      html("strong", {}, state),
      ` ${names}`,
    );
  });
  byId("routes").hidden = !showsRoutes || (data.lifelines.length > 0 && chips.length === 0);
  byId("routes").replaceChildren(
    html("span", { class: "muted" }, chips.length > 0 ? "Routes:" : "All routes are free."),
    ...chips,
  );
}

/** @param {number} wanted */
function goTo(wanted) {
  if (!playing) return;
  const { replay, attempt, rows, place } = playing;
  const position = Math.max(0, Math.min(Math.trunc(wanted), replay.moves.length));
  const sent = attempt?.sent ?? replay.moves.length;
  const ending = (position === sent && attempt?.ending) || undefined;
  const taken = ending ? Math.max(0, position - 1) : position;
  const move = position > 0 ? data.moves[replay.moves[position - 1]] : undefined;
  slider.value = String(position);
  replayDiagram.draw([...replay.redraws.slice(0, taken), ...(ending ? [ending.redraw] : [])], ending?.marks);
  listCourses(replay.moves.slice(0, position).map((at) => data.moves[at]));
  const outputs = replay.moves.slice(0, taken).flatMap((at) => data.moves[at].expect);
  drawRoutes([...outputs, ...(ending?.seen.map(([message]) => message) ?? [])], ending?.wrong ?? []);
  drawSequence(replay, attempt, position);
  byId("caption").replaceChildren(
    html("strong", {}, move ? `Step ${position} of ${replay.moves.length}: ` : "After the reset "),
    `${move?.text ?? ""} `,
    attempt && ending ? badge(attempt.status) : position > sent ? "(not sent: this is the model's state)" : "",
  );
  const here = rows.filter((row) => row[5] + 1 === position && row[7]);
  const [settled, faults] = [here.filter((row) => !isFault(row)), here.filter(isFault)];
  const exposed = html("summary", {}, `${counted(faults.length, "seeded fault")} would show in this step`);
  byId("settled").replaceChildren(
    ...(settled.length > 0 ? [html("h3", {}, `Objectives of step ${position}`), objectiveTable(settled)] : []),
    faults.length > 0 ? html("details", {}, exposed, objectiveTable(faults)) : "",
  );
  const acted = move ? [...move.set.map((it) => it[1]), ...mentions(move.text), ...move.expect.map((it) => it[1])] : [];
  replayDiagram.follow([...(ending?.about ?? []), ...acted].flatMap(drawnOf));
  markStep(position);
  rewriteAddress({ ...place, step: String(position) });
}

/** @param {number} position */
function markStep(position) {
  const list = byId("steps");
  list.querySelector("[aria-current]")?.removeAttribute("aria-current");
  const row = list.querySelector("tbody")?.rows[position - 1];
  row?.setAttribute("aria-current", "step");
  list.scrollTop = (row?.offsetTop ?? 0) - list.clientHeight / 2;
}

function pause() {
  clearInterval(timer);
  timer = undefined;
  byId("play").textContent = "Play";
}

/** The step at which the present attempt ended. */
function lastPosition() {
  return playing?.attempt?.sent ?? Number(slider.max);
}

function play() {
  if (Number(slider.value) >= lastPosition()) goTo(0);
  byId("play").textContent = "Pause";
  timer = setInterval(() => {
    goTo(Number(slider.value) + 1);
    if (Number(slider.value) >= lastPosition()) pause();
  }, PLAY_EVERY_MS);
}

function connectControls() {
  /** @type {[button: string, key: string, position: () => number][]} */
  const controls = [
    ["first", "Home", () => 0],
    ["previous", "ArrowLeft", () => Number(slider.value) - 1],
    ["next", "ArrowRight", () => Number(slider.value) + 1],
    ["last", "End", lastPosition],
  ];
  /** @type {Map<string, () => void>} */
  const keys = new Map([
    ["+", () => replayDiagram.zoom(ZOOM_STEP)],
    ["-", () => replayDiagram.zoom(1 / ZOOM_STEP)],
    ["0", () => replayDiagram.fit()],
  ]);
  for (const [button, key, position] of controls) {
    keys.set(key, () => goTo(position()));
    byId(button).addEventListener("click", () => goTo(position()));
  }
  document.addEventListener("keydown", (event) => {
    const act = keys.get(event.key);
    const ownsKeys = event.target === byId("find") || event.target instanceof HTMLSelectElement;
    if (!act || byId("replay").hidden || ownsKeys || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    act();
  });
  byId("play").addEventListener("click", () => (timer === undefined ? play() : pause()));
  slider.addEventListener("input", () => goTo(Number(slider.value)));
}
