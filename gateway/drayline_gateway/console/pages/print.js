// The drivers' sheets or pick lists of a job, one page each.

import { send } from "../api.js";
import { Failure, html, useLoaded } from "../ui.js";

// The export is redrawn from its text, so that none of its markup enters this page.
async function sheetsOf(name, signal) {
  const text = await (await send(`v1/${name}/export?format=html`, { signal })).text();
  const exported = new DOMParser().parseFromString(text.slice(text.indexOf("<section>")), "text/html");
  return [...exported.querySelectorAll("section")].map((section) => ({
    titles: [...section.querySelectorAll("h1, p")].map((node) => node.textContent),
    lines: [...section.querySelectorAll("tr")].map((row) => [...row.cells].map((cell) => cell.textContent)),
  }));
}

export function PrintPage({ name }) {
  const { value: sheets, error } = useLoaded((signal) => sheetsOf(name, signal), []);
  const sheet = ({ titles, lines: [headings, ...rows] }) => html`<section class="card paper">
    <h2>${titles[0]}</h2>
    <p>${titles[1]}</p>
    <table>
      <thead><tr>${headings.map((text) => html`<th scope="col">${text}</th>`)}</tr></thead>
      <tbody>${rows.map((cells) => html`<tr>${cells.map((text) => html`<td>${text}</td>`)}</tr>`)}</tbody>
    </table>
  </section>`;
  return html`<div class="row bar">
      <button type="button" class="primary" disabled=${!sheets} onClick=${() => print()}>Print</button>
      <a href=${`#/job/${name}`}>Back to the plan</a>
    </div>
    <${Failure} error=${error} />
    ${sheets?.map(sheet)}`;
}
