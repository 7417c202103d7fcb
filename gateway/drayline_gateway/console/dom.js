// Elements are built from nodes and text, never from markup, so a user's text stays text.

export function el(name, attributes = {}, ...children) {
  const [tag, ...classes] = name.split(".");
  const node = tag.startsWith("svg:")
    ? document.createElementNS("http://www.w3.org/2000/svg", tag.slice(4))
    : document.createElement(tag);
  if (classes.length) node.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) node.addEventListener(key.slice(2), value);
    else if (key === "style") Object.assign(node.style, value);
    else if (value !== false && value != null) node.setAttribute(key, value === true ? "" : value);
  }
  return fill(node, ...children);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return node;
}

export function button(text, onclick, looks = "") {
  return el(looks ? `button.${looks}` : "button", { type: "button", onclick }, text);
}

// `options` are [value, text] pairs.
export function choice(label, options, chosen, onchange = () => {}) {
  const select = el(
    "select",
    { onchange: () => onchange(select.value) },
    options.map(([value, text]) => el("option", { value, selected: value === chosen }, text)),
  );
  return el("label", {}, label, select);
}

export function notes(title, lines, isBad = false) {
  if (!lines?.length) return null;
  const items = lines.map((line) => el("li", {}, line));
  const box = isBad ? el("div.notes.bad", { role: "alert" }) : el("div.notes");
  return fill(box, el("strong", {}, title), el("ul", {}, items));
}

export function card(title, ...children) {
  return el("section.card", {}, el("h3", {}, title), children);
}
