// The first colours are those of Okabe and Ito, which colour-blind readers can tell apart.
const PALETTE = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#6a3d9a", "#8c6d31"];

export function colourAt(index) {
  return PALETTE[index] ?? `hsl(${(index * 137.5) % 360}, 55%, ${38 + (index % 3) * 9}%)`;
}

// Gives each new value the next colour, and remembers it in `known`.
export function colourOf(known, value) {
  if (!known.has(value)) known.set(value, colourAt(known.size));
  return known.get(value);
}
