// The run of `tappet test`.

import { byId, capitalised, html, minutes, refill, setText } from "./dom.js";
import { change, command, server } from "./server.js";

/** What an exit code means, where there is no evidence to say more. @type {Record<number, string>} */
const CODES = { 0: "Done", 1: "Something is wrong", 2: "The test could not start", 3: "No verdict" };

/** @param {RunStatus} run */
function running({ is_stopping, progress, seconds }) {
  const { stage, done, total, left } = progress ?? { stage: "Starting", done: 0, total: 0, left: null };
  const count = done > 0 ? `: ${done} of ${total}` : total > 0 ? `: ${total} in all` : "";
  return [
    html("h2", {}, is_stopping ? "Stopping" : "Running"),
    html("progress", { max: total || 1, value: done > 0 && done, "aria-label": stage }),
    html("p", {}, `${stage}${count}${left ? `, ${left}` : ""} · ${minutes(seconds)} so far`),
  ];
}

/** @param {RunStatus} run */
function ended(run) {
  const { conclusion, code, is_stopping, is_on_bench, passed, failed, inconclusive, seconds, has_report, folder } = run;
  const word = conclusion ? capitalised(conclusion.replaceAll("_", " ")) : CODES[code ?? 3];
  const where = is_on_bench ? `On ${server.plan?.bench}` : "On the simulator, which says nothing of any real device";
  const report = html(
    "a",
    { class: "button primary", href: "/evidence/report.html", target: "_blank" },
    "Open the report",
  );
  return [
    html("h2", {}, is_stopping ? `Stopped: ${word.toLowerCase()}` : word),
    passed !== null &&
      html("p", {}, `${passed} passed, ${failed} failed, ${inconclusive} inconclusive, in ${minutes(seconds)}.`),
    html("p", { class: "muted" }, `${where}. ${has_report ? `The evidence is in ${folder}.` : "There is no report."}`),
    run.is_outdated &&
      html("p", {}, html("strong", {}, "The plan has changed since. This is not a test of what it shows now.")),
    has_report && html("div", { class: "row" }, report),
  ];
}

/** @param {RunStatus | null} run */
export function showRun(run) {
  const plan = server.plan;
  if (!plan) return;
  const about = `This checks the station, proves the rules of ${plan.application} for it, generates the tests, runs them and writes the evidence, as the command tappet test does.`;
  const content = run
    ? run.is_running
      ? running(run)
      : ended(run)
    : [html("h2", {}, "No test has run yet"), html("p", {}, about)];
  refill(byId("outcome"), content, true);
  const tone =
    run?.code === 0 && run.conclusion === "passed" && !run.is_outdated ? "well" : run?.code === 1 ? "wrong" : "open";
  byId("outcome").className = run && !run.is_running ? tone : "";
  setText(byId("run-badge"), run?.is_running ? (run.is_on_bench ? "● on the bench" : "● running") : "");
  setText(byId("start"), plan.is_saved ? "Start test" : "Save and start test");
  byId("start").disabled = run?.is_running ?? false;
  byId("stop").disabled = !run?.is_running;
  setText(byId("stop"), run?.is_running && run.is_stopping ? "Stop at once" : "Stop");
  const log = byId("log");
  const isAtEnd = log.scrollTop + log.clientHeight >= log.scrollHeight - 4;
  setText(log, run?.lines.join("\n") ?? "");
  if (isAtEnd) log.scrollTop = log.scrollHeight;
}

byId("start").addEventListener("click", async () => {
  if (server.plan?.is_saved || (await change("save"))) {
    command({ ask: "start_test", on_bench: byId("run-device").value === "bench", is_quick: byId("quick").checked });
  }
});
byId("stop").addEventListener("click", () => command({ ask: "stop_test" }));
