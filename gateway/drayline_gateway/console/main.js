// Shows the page that the address names, so that every page can be linked.

import { askForKey, hasKey, settings } from "./api.js";
import { CataloguePage } from "./pages/catalogue.js";
import { ComparePage } from "./pages/compare.js";
import { JobPage } from "./pages/job.js";
import { JobsPage } from "./pages/jobs.js";
import { PrintPage } from "./pages/print.js";
import { RequestPage } from "./pages/request.js";
import { html } from "./ui.js";

const PAGES = { new: RequestPage, job: JobPage, jobs: JobsPage, compare: ComparePage, print: PrintPage };
const main = document.querySelector("main");
let visits = 0;

function show() {
  const [path, query] = location.hash.replace(/^#\/?/, "").split("?");
  const [name, ...rest] = path.split("/");
  const Page = Object.hasOwn(PAGES, name) ? PAGES[name] : CataloguePage;
  preact.render(html`<${Page} key=${++visits} name=${rest.join("/")} query=${new URLSearchParams(query)} />`, main);
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
}

const changeKey = document.getElementById("change-key");
changeKey.hidden = !settings.needs_key;
changeKey.addEventListener("click", async () => (await askForKey("It is kept until you close this tab.")) && show());
addEventListener("hashchange", show);
if (settings.needs_key && !hasKey()) await askForKey("This gateway needs a key.");
main.replaceChildren();
show();
