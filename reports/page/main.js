// Shows the view that the address names, or says why it cannot.

/** Keeps the place on the page with the present entry of the history, for Back. */
function rememberScroll() {
  history.replaceState({ scroll: scrollY }, "");
}

/**
 * Shows the chapters, and gives the place in them that the address names.
 * @param {URLSearchParams} wanted
 */
function showChapters(wanted) {
  const id = location.hash.slice(1);
  /** @type {HTMLElement | null | undefined} */
  let place;
  if (wanted.has("filter")) {
    allowOnly(wanted, ["filter", "q", "verdict"]);
    const searchable = searchables.find((it) => it.what === wanted.get("filter"));
    if (!searchable) refuse(`This report has no table of "${wanted.get("filter")}".`);
    searchable.filterBy(wanted);
    place = searchable.controls;
  } else if (id !== "") {
    place = document.getElementById(id);
    if (!place || !byId("report").contains(place)) refuse(`This report has no place called "${id}".`);
    // The address names no filter, so none may hide what it leads to.
    const around = searchables.filter((it) => place?.closest("section")?.contains(it.holder));
    for (const searchable of around) searchable.filterBy(new URLSearchParams());
  }
  reveal("report");
  return id === "result" ? undefined : place;
}

function showAddress() {
  const [wanted, scroll] = [new URLSearchParams(location.hash.slice(1)), history.state?.scroll];
  /** @type {[string, (wanted: URLSearchParams) => void][]} */
  const views = [
    ["objectives", showObjectives],
    ["seeded", showObjectives],
    ["test", showReplay],
    ["counterexample", showReplay],
    ["route", showEntry],
    ["search", showSearch],
  ];
  const show = views.find(([key]) => wanted.has(key))?.[1];
  pause();
  if (show !== showSearch) searchBox.value = "";
  let place;
  try {
    if (show) show(wanted);
    else place = showChapters(wanted);
  } catch (error) {
    if (!(error instanceof WrongAddress)) throw error;
    const message = html("p", { class: "panel wrong-address", role: "alert" }, error.message);
    showView(html("h2", {}, "This address leads nowhere"), message, html("a", { href: "#" }, "To the first page"));
  }
  if (byId("report").hidden) byId(byId("view").hidden ? "replay" : "view").focus({ preventScroll: true });
  if (place && scroll === undefined) place.scrollIntoView();
  else scrollTo(0, scroll ?? 0);
}

const sheetHolder = document.getElementById("sheet");
if (sheetHolder) drawSheet(sheetHolder);
for (const figure of document.querySelectorAll(".schematic")) makeClickable(figure);
connectControls();
connectSearch();
history.scrollRestoration = "manual";
addEventListener("click", (event) => event.target instanceof HTMLAnchorElement && rememberScroll());
addEventListener("hashchange", showAddress);
showAddress();
