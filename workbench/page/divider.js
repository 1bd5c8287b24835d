// The line between the schematic and the tables, which is dragged, or moved by the arrow keys.

/** The tables' share of the height, in percent. */
const [LEAST, USUAL, MOST, STEP] = [6, 31, 76, 5];

const dividers = /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll(".divider"));
let share = USUAL;

/** @param {number} wanted */
function setShare(wanted) {
  share = Math.round(Math.max(LEAST, Math.min(MOST, wanted)));
  document.body.style.setProperty("--tables", `${share}%`);
  for (const divider of dividers) divider.ariaValueNow = String(share);
}

for (const divider of dividers) {
  divider.addEventListener("pointerdown", (event) => divider.setPointerCapture(event.pointerId));
  divider.addEventListener("pointermove", (event) => {
    const view = divider.closest("main")?.getBoundingClientRect();
    if (view && divider.hasPointerCapture(event.pointerId)) setShare((100 * (view.bottom - event.y)) / view.height);
  });
  divider.addEventListener("dblclick", () => setShare(share === LEAST ? USUAL : LEAST));
  divider.addEventListener("keydown", (event) => {
    const step = { ArrowUp: STEP, ArrowDown: -STEP }[event.key];
    if (!step) return;
    event.preventDefault();
    setShare(share + step);
  });
}
