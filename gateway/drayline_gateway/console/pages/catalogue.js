// The operations, each by the question that it answers.

import { nameOf, operations, requestFile, upload } from "../api.js";
import { button, el, fill, notes } from "../dom.js";
import { guarded } from "../parts/faults.js";
import { words } from "../words.js";

export async function cataloguePage(page) {
  const listed = await operations();
  const failure = el("div");

  function offer(operation) {
    const run = guarded(failure, async () => {
      const files = [requestFile(JSON.stringify(operation.example))];
      location.hash = `#/job/${nameOf(await upload(operation, "upload", { files, set: ["label=Example"] }))}`;
    });
    return el(
      "section.card", { "aria-label": words(operation.name) },
      el("h3", {}, operation.summary),
      el("p.soft", {}, words(operation.name)),
      el("div.row", {}, el("a.button.primary", { href: `#/new/${operation.service}/${operation.name}` }, "Use my data"), button("Run the example", run)),
    );
  }

  const services = [...new Set(listed.operations.map((operation) => operation.service))];
  fill(
    page,
    el("h1", {}, "What do you want to decide?"),
    notes("These services are down", listed.unavailable),
    failure,
    services.map((service) => [
      el("h2", {}, words(service)),
      el("div.catalogue", {}, listed.operations.filter((operation) => operation.service === service).map(offer)),
    ]),
  );
}
