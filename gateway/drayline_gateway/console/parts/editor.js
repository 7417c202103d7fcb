// A request as text with one table row on each line, and the way from a fault's path to its line.

const isFlat = (value) => Object.values(value).every((part) => part == null || typeof part !== "object" || (Array.isArray(part) && isFlat(part)));

export function layOut(value, indent = "", path = "", lines = []) {
  const isList = Array.isArray(value);
  const add = (text) => lines.push({ path, text });
  if (value == null || typeof value !== "object" || (isFlat(value) && (isList ? !Array.isArray(value[0]) : path.endsWith("]")))) {
    add(JSON.stringify(value, null, 1).replace(/\n */g, " "));
    return lines;
  }
  add(isList ? "[" : "{");
  Object.entries(value).forEach(([key, part], index, all) => {
    const first = lines.length;
    layOut(part, `${indent}  `, isList ? `${path}[${key}]` : `${path}${path && "."}${key}`, lines);
    lines[first].text = `${indent}  ${isList ? "" : `${JSON.stringify(key)}: `}${lines[first].text}`;
    if (index < all.length - 1) lines.at(-1).text += ",";
  });
  add(indent + (isList ? "]" : "}"));
  return lines;
}

export function textOf(lines) {
  return lines.map((line) => line.text).join("\n");
}

export function select(editor, path) {
  const lines = layOut(JSON.parse(editor.value));
  editor.value = textOf(lines);
  const holds = (line) => path === line.path || path.startsWith(`${line.path}.`) || path.startsWith(`${line.path}[`);
  const index = lines.reduce((best, line, n) => (holds(line) && line.path.length > lines[best].path.length ? n : best), 0);
  const start = index && textOf(lines.slice(0, index)).length + 1;
  const column = lines[index].text.indexOf(`${JSON.stringify(path.slice(lines[index].path.length + 1))}:`);
  const length = column < 0 ? lines[index].text.length : lines[index].text.slice(column).search(/,| \}|$/);
  editor.focus();
  editor.setSelectionRange(start + Math.max(0, column), start + Math.max(0, column) + length);
  editor.scrollTop = (editor.scrollHeight * index) / lines.length - editor.clientHeight / 2;
}
