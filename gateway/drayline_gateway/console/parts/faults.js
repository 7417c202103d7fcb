// A refusal, with each fault at its table, row and column.

import { button, fill, notes } from "../dom.js";

// `goTo` takes a fault's path to its place in an editor.
export function refusalNotes(error, goTo = null) {
  if (!error.faults?.length) return notes("That did not work", [error.message], true);
  const lines = error.faults.map(({ path, message }) => {
    // A fault in a file already begins with its place there.
    if (!path || /^[^:]*, row \d+/.test(message) || ["files", "set", "map"].includes(path)) return message;
    const place = path
      .replace(/^problem\./, "")
      .replace(/\[(\d+)\]\[(\d+)\]/, (_, row, column) => `, row ${+row + 1}, column ${+column + 1}`)
      .replace(/\[(\d+)\](\.?)/g, (_, row, dot) => `, row ${+row + 1}${dot && ", column "}`);
    return [goTo ? button(place, () => goTo(path), "link") : place, `: ${message}`];
  });
  return notes("Please correct this", lines, true);
}

// A click handler that is busy while `action` runs, and shows its failure in `place`.
export function guarded(place, action, goTo = () => null) {
  let isBusy = false;
  return async (event) => {
    if (isBusy) return;
    isBusy = true;
    document.body.style.cursor = "progress";
    fill(place);
    try {
      await action(event);
    } catch (error) {
      fill(place, refusalNotes(error, goTo())).scrollIntoView({ block: "nearest" });
    } finally {
      isBusy = false;
      document.body.style.cursor = "";
    }
  };
}
