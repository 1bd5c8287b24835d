// The frame about the three views, the keys that work in all of them, and the watch on the server.

import "./divider.js";
import { button, byId, html, refill, say, setText } from "./dom.js";
import {
  knownVersion,
  losePanel,
  canvas as panelCanvas,
  panelKey,
  showPanel,
  showSteps,
  showUnconnected,
} from "./panel.js";
import { canvas as planCanvas, planKey, showPlan, takeTool } from "./plan.js";
import { showRun } from "./run.js";
import { ask, change, fetchPlan, inTurn, inWords, server } from "./server.js";

const VIEWS = ["plan", "panel", "run"];
/** The milliseconds between two looks at how all stands: with a live panel, and without. */
const [OFTEN, SELDOM] = [120, 700];
/** A server that takes longer over that is taken to have stopped. */
const PATIENCE = 8000;

/** Null while the server does not answer. @type {Status | null} */
let status = null;
let hasAsked = false;
let isPlanFitted = false;
/** @type {Promise<void>} */
let looking = Promise.resolve();

const view = () => VIEWS.find((it) => location.hash === `#${it}`) ?? "plan";

function showView() {
  for (const [at, name] of VIEWS.entries()) {
    byId(`${name}-view`).hidden = name !== view();
    document.querySelectorAll("nav a")[at].ariaCurrent = name === view() ? "page" : null;
  }
  if (view() === "panel") {
    showUnconnected();
    panelCanvas.fitToRead();
    panelCanvas.sheet.focus();
  } else if (view() === "plan" && !isPlanFitted && server.plan) {
    isPlanFitted = true;
    planCanvas.fitToRead();
    takeTool(server.plan.elements.length ? "select" : "track");
  }
  if (view() === "plan") planCanvas.sheet.focus();
}

function download() {
  return inTurn(async () => {
    const href = URL.createObjectURL(new Blob([await ask({ ask: "text" })]));
    html("a", { href, download: server.plan?.file.split(/[/\\]/).pop() ?? "" }).click();
  });
}

function showAlerts() {
  const plan = server.plan;
  const again = html("code", {}, `tappet serve ${plan?.file ?? ""}`);
  const kept = plan && !plan.draft_failure ? ["Every edit is kept. Start ", again, ", and open its address."] : [];
  const alerts = [
    hasAsked && !status && html("div", {}, html("span", {}, "Tappet does not answer. ", ...kept)),
    status?.has_changed_on_disk &&
      html(
        "div",
        {},
        `${plan?.file} has changed on disk, and is not overwritten.`,
        button("Read it anew", () => change("read_anew")),
        button("Download my station", download),
      ),
    plan?.draft_failure &&
      html(
        "div",
        {},
        `Unsaved changes would not outlast the server. ${inWords(plan.draft_failure)}`,
        button("Download my station", download),
      ),
  ];
  refill(byId("alerts"), alerts, true);
}

server.onPlan = (plan) => {
  const isFirst = !byId("panel-device").value;
  document.title = `${plan.name} – Tappet workbench`;
  setText(byId("station-name"), plan.name);
  setText(byId("file"), `${plan.file} · ${plan.is_saved ? "saved" : "not saved"}`);
  for (const id of ["panel-device", "run-device"]) {
    const bench = html(
      "option",
      { value: "bench", disabled: !plan.bench },
      plan.bench ? `Bench: ${plan.bench}` : "Bench: none is given",
    );
    refill(byId(id), [html("option", { value: "simulator" }, "Simulator"), bench], true);
  }
  showPlan(plan);
  if (isFirst) showView();
  else if (view() === "panel") showUnconnected();
  showRun(status?.run ?? null);
  showAlerts();
};

/** One look at a time, so that no older answer is shown after a newer. */
function look() {
  looking = looking
    .then(async () => {
      status = await ask({ ask: "status", panel: knownVersion() }, AbortSignal.timeout(PATIENCE)).catch(() => null);
      hasAsked = true;
      showAlerts();
      if (!status) return losePanel();
      if (status.revision > (server.plan?.revision ?? -1)) fetchPlan(status.revision);
      showRun(status.run);
      showSteps(status.steps);
      await showPanel(status.panel);
    })
    .catch(reportError);
  return looking;
}

async function watch() {
  await look();
  setTimeout(watch, status?.panel && view() === "panel" ? OFTEN : SELDOM);
}

/** Gives whether the key was one of the page's. @param {KeyboardEvent} event */
function pageKey(event) {
  const { key, code, target, ctrlKey, metaKey, altKey } = event;
  const isTyping = target instanceof HTMLInputElement || target instanceof HTMLSelectElement;
  if (altKey && /^Digit[123]$/.test(code)) location.hash = VIEWS[Number(code.slice(-1)) - 1];
  else if ((ctrlKey || metaKey) && key.toLowerCase() === "s") {
    // Leaving a field sends it.
    if (isTyping) target.blur();
    change("save");
  } else if (isTyping && key === "Escape") (view() === "plan" ? planCanvas : panelCanvas).sheet.focus();
  else if (isTyping || altKey || keys.open) return false;
  else if (key === "?") keys.showModal();
  else return view() === "plan" ? planKey(event) : view() === "panel" && panelKey(event);
  return true;
}

const keys = /** @type {HTMLDialogElement} */ (document.getElementById("keys"));
server.onAnswer = look;
addEventListener("hashchange", () => {
  say("");
  showView();
});
addEventListener("keydown", (event) => !event.defaultPrevented && pageKey(event) && event.preventDefault());
byId("save").addEventListener("click", () => change("save"));
byId("show-keys").addEventListener("click", () => keys.showModal());
byId("hide-keys").addEventListener("click", () => keys.close());
watch();
