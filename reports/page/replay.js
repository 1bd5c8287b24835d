// A test or counterexample, step by step on the schematic. Position 0 is the state after the reset.

const PLAY_EVERY_MS = 700;
const diagram = /** @type {SVGSVGElement} */ (byId("diagram").firstElementChild);
const slider = /** @type {HTMLInputElement} */ (byId("position"));
const elements = data.redraws[data.initial].map(() => ({ group: diagram.appendChild(svg("g", {})), drawing: -1 }));
const marksLayer = diagram.appendChild(svg("g", { id: "marks" }));

/** @type {{replay: Replay, attempt: Attempt | undefined, rows: Row[], address: string} | undefined} */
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

/** @param {URLSearchParams} wanted */
function showReplay(wanted) {
  const kind = wanted.has("test") ? "test" : "counterexample";
  const at = Number(wanted.get(kind));
  const replay = (kind === "test" ? data.tests : data.counterexamples)[at];
  if (!replay) return false;
  const decisive = replay.attempts.findIndex((attempt) => attempt.status === replay.status);
  const nth = Number(wanted.get("attempt") ?? decisive);
  const attempt = replay.attempts[nth];
  const rows = kind === "test" ? data.rows.filter((row) => row[4] === at) : [];
  playing = { replay, attempt, rows, address: `#${kind}=${at}${attempt ? `&attempt=${nth}` : ""}` };
  const attempts = html("select", { "aria-label": "Attempt" });
  for (const [other, { status }] of replay.attempts.entries()) {
    attempts.add(new Option(`Attempt ${other + 1}: ${data.statuses[status][1]}`, String(other), false, other === nth));
  }
  attempts.addEventListener("change", () => location.assign(`#test=${at}&attempt=${attempts.value}`));
  const record = attempt?.record ?? "This is the model's run, not a device's.";
  const links = [html("a", { href: `#objectives&of=${at}` }, "Its objectives"), attempts.length > 1 ? attempts : ""];
  byId("replay-head").replaceChildren(
    html("h2", {}, `${replay.title} `, badge(replay.status)),
    html("div", { class: "controls" }, html("span", { class: "muted" }, record), ...(kind === "test" ? links : [])),
  );
  const note = attempt?.ending?.note ?? replay.note;
  byId("note").className = `panel ${data.statuses[attempt?.status ?? replay.status][0]}`;
  byId("note").replaceChildren(...note.flatMap(([label, text]) => [html("dt", {}, label), html("dd", {}, text)]));
  byId("steps").replaceChildren(stepTable(replay, attempt));
  slider.max = String(replay.moves.length);
  const ending = attempt?.ending ? attempt.sent : kind === "test" ? 0 : replay.moves.length;
  goTo(Number(wanted.get("step") ?? ending) || 0);
  return true;
}

/**
 * @param {Replay} replay
 * @param {number} taken How many steps went as the model says.
 * @param {Ending | undefined} ending
 */
function drawStation(replay, taken, ending) {
  const wanted = elements.map(() => 0);
  for (const redraw of [data.initial, ...replay.redraws.slice(0, taken), ...(ending ? [ending.redraw] : [])]) {
    for (const drawing of data.redraws[redraw]) wanted[data.drawings[drawing][0]] = drawing;
  }
  for (const [at, element] of elements.entries()) {
    if (element.drawing !== wanted[at]) element.group.innerHTML = data.drawings[wanted[at]][1];
    element.drawing = wanted[at];
  }
  marksLayer.innerHTML = ending?.marks ?? "";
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
  byId("routes").hidden = data.lifelines.length > 0 && chips.length === 0;
  byId("routes").replaceChildren(
    html("span", { class: "muted" }, chips.length > 0 ? "Routes:" : "All routes are free."),
    ...chips,
  );
}

/** @param {number} wanted */
function goTo(wanted) {
  if (!playing) return;
  const { replay, attempt, rows, address } = playing;
  const position = Math.max(0, Math.min(Math.trunc(wanted), replay.moves.length));
  const sent = attempt?.sent ?? replay.moves.length;
  const ending = (position === sent && attempt?.ending) || undefined;
  const taken = ending ? Math.max(0, position - 1) : position;
  const move = position > 0 ? data.moves[replay.moves[position - 1]] : undefined;
  slider.value = String(position);
  drawStation(replay, taken, ending);
  const outputs = replay.moves.slice(0, taken).flatMap((at) => data.moves[at].expect);
  drawRoutes([...outputs, ...(ending?.seen.map(([message]) => message) ?? [])], ending?.wrong ?? []);
  drawSequence(replay, attempt, position);
  byId("caption").replaceChildren(
    html("strong", {}, move ? `Step ${position} of ${replay.moves.length}: ` : "After the reset "),
    `${move?.text ?? ""} `,
    attempt && ending ? badge(attempt.status) : position > sent ? "(not sent: this is the model's state)" : "",
  );
  const settled = rows.filter((row) => row[5] + 1 === position);
  byId("settled").replaceChildren(
    ...(settled.length > 0 ? [html("h3", {}, `Objectives of step ${position}`), objectiveTable(settled)] : []),
  );
  follow(position, ending?.x ?? move?.x ?? null, ending !== undefined);
  history.replaceState(null, "", `${address}&step=${position}`);
}

/**
 * Scrolls the list to a step, and the schematic to where it happens.
 * @param {number} position
 * @param {number | null} x
 * @param {boolean} exactly Whether to centre it even if it is already in view.
 */
function follow(position, x, exactly) {
  const [list, frame] = [byId("steps"), byId("diagram")];
  list.querySelector("[aria-current]")?.removeAttribute("aria-current");
  const row = list.querySelector("tbody")?.rows[position - 1];
  row?.setAttribute("aria-current", "step");
  list.scrollTop = (row?.offsetTop ?? 0) - list.clientHeight / 2;
  if (x !== null && (exactly || Math.abs(x - frame.scrollLeft - frame.clientWidth / 2) > frame.clientWidth / 3)) {
    frame.scrollLeft = x - frame.clientWidth / 2;
  }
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
  for (const [button, key, position] of controls) {
    byId(button).addEventListener("click", () => goTo(position()));
    document.addEventListener("keydown", (event) => {
      const ownsKeys = event.target === slider || event.target === byId("diagram");
      if (event.key !== key || byId("replay").hidden || ownsKeys || event.altKey || event.ctrlKey || event.metaKey)
        return;
      event.preventDefault();
      goTo(position());
    });
  }
  byId("play").addEventListener("click", () => (timer === undefined ? play() : pause()));
  slider.addEventListener("input", () => goTo(Number(slider.value)));
}
