// Shows the page that the address names, so that every page can be linked.

import { askForKey, settings } from "./api.js";
import { el, fill } from "./dom.js";
import { cataloguePage } from "./pages/catalogue.js";
import { comparePage } from "./pages/compare.js";
import { jobPage } from "./pages/job.js";
import { jobsPage } from "./pages/jobs.js";
import { requestPage } from "./pages/request.js";
import { refusalNotes } from "./parts/faults.js";

const PAGES = { new: requestPage, job: jobPage, jobs: jobsPage, compare: comparePage };
const main = document.querySelector("main");
let leaving = new AbortController();

async function show() {
  leaving.abort();
  leaving = new AbortController();
  const { signal } = leaving;
  const [path, query] = location.hash.replace(/^#\/?/, "").split("?");
  const [name, ...rest] = path.split("/");
  const page = el("div", {}, el("p.soft", {}, "Loading…"));
  fill(main, page).focus({ preventScroll: true });
  scrollTo(0, 0);
  try {
    const draw = Object.hasOwn(PAGES, name) ? PAGES[name] : cataloguePage;
    await draw(page, { name: rest.join("/"), query: new URLSearchParams(query), signal });
  } catch (error) {
    if (!signal.aborted) fill(page, refusalNotes(error));
  }
}

const changeKey = document.querySelector("#change-key");
changeKey.hidden = !settings.needs_key;
changeKey.addEventListener("click", async () => (await askForKey("It is kept until you close this tab.")) && show());
new MutationObserver(() => {
  document.title = [main.querySelector("h1")?.textContent, "Drayline"].filter(Boolean).join(" · ");
}).observe(main, { childList: true, subtree: true });
addEventListener("hashchange", show);
if (settings.needs_key && !sessionStorage.getItem("key")) await askForKey("This gateway needs a key.");
show();
