// The address after `#` says which view shows, so that Back works and any step can be linked to.

/** @param {string} view */
function reveal(view) {
  for (const id of ["report", "trace", "replay"]) byId(id).hidden = id !== view;
}

function route() {
  const address = location.hash.slice(1);
  const wanted = new URLSearchParams(address);
  const view = wanted.has("objectives")
    ? "trace"
    : wanted.has("test") || wanted.has("counterexample")
      ? "replay"
      : "report";
  const wasHidden = byId(view).hidden;
  pause();
  reveal(view);
  if (view === "trace") showObjectives(wanted);
  if (view === "replay" && !showReplay(wanted)) return reveal("report");
  if (view !== "report") {
    byId(view).focus({ preventScroll: true });
    scrollTo(0, 0);
  } else if (wasHidden && address !== "") {
    document.getElementById(address)?.scrollIntoView();
  }
}

for (const holder of document.querySelectorAll("[data-filter]")) addFilter(/** @type {HTMLElement} */ (holder));
connectControls();
addEventListener("hashchange", route);
route();
