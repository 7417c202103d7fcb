// The operations, each by the question that it answers.

import { operations, requestFiles, start } from "../api.js";
import { Failure, html, Notes, Title, useGuard, useLoaded } from "../ui.js";
import { words } from "../wording.js";

export function CataloguePage() {
  const { value: listed, error } = useLoaded(operations, []);
  const action = useGuard();
  if (!listed) return html`<${Failure} error=${error} />`;

  const offer = (operation) => {
    const run = action.guard(() =>
      start(operation, { files: requestFiles(operation.example), set: ["options.label=Example"] }),
    );
    return html`<section class="card" aria-label=${words(operation.name)}>
      <h3>${operation.summary}</h3>
      <p class="soft">${words(operation.name)}</p>
      <div class="row">
        <a class="button primary" href=${`#/new/${operation.service}/${operation.name}`}>Use my data</a>
        <button type="button" onClick=${run}>Run the example</button>
      </div>
    </section>`;
  };
  const services = [...new Set(listed.operations.map((operation) => operation.service))];
  return html`<${Title} text="What do you want to decide?" />
    <${Notes} title="These services are down" lines=${listed.unavailable} />
    <${Failure} error=${action.error} />
    ${services.map(
      (service) => html`<h2>${words(service)}</h2>
      <div class="catalogue">${listed.operations.filter((operation) => operation.service === service).map(offer)}</div>`,
    )}`;
}
