// A Leaflet map, of the globe or of a plane, with tooltips that hold text alone.

import { settings } from "../api.js";
import { el } from "../dom.js";
import { figure, words } from "../words.js";

let countries = null;

async function outlines() {
  const world = await (await fetch("console/vendor/countries-50m.json")).json();
  return topojson.feature(world, world.objects.countries).features.map(({ geometry }) => {
    const polygons = geometry.type === "Polygon" ? [geometry.coordinates] : geometry.coordinates;
    // A ring that crosses the date line must not be drawn the long way round.
    return polygons.map((rings) => rings.map((ring) => ring.map(([lon, lat]) => [lat, lon - 360 * Math.round((lon - ring[0][0]) / 360)])));
  });
}

async function addGround(map, signal) {
  if (settings.tile_url) {
    L.tileLayer(settings.tile_url, { attribution: el("span", {}, settings.tile_credit).innerHTML }).addTo(map);
    return;
  }
  const shapes = await (countries ??= outlines());
  if (signal.aborted) return;
  map.createPane("ground").style.zIndex = 200;
  const looks = { renderer: L.canvas({ pane: "ground" }), interactive: false, color: "#aab4be", weight: 1, fillColor: "#fafaf7", fillOpacity: 1 };
  for (const shape of shapes) L.polygon(shape, looks).addTo(map);
  map.attributionControl.addAttribution("Natural Earth");
}

// `draw` gets the map once its node is on the page. `corners` are [lat, lon] or [y, x].
export function sheet(title, corners, onGlobe, { memory, signal }, draw) {
  const node = el(onGlobe ? "div.map.globe" : "div.map", { role: "region", "aria-label": `${title}. Arrow keys move it, plus and minus zoom.` });
  let map = null;
  const sized = new ResizeObserver(() => {
    if (map) return void map.invalidateSize();
    if (!node.clientWidth) return;
    const plane = { crs: L.CRS.Simple, minZoom: -40, maxZoom: 30 };
    // Without animation, a map can be taken off the page at any moment.
    const options = { renderer: L.canvas({ tolerance: 4 }), zoomSnap: 0, zoomAnimation: false, inertia: false, scrollWheelZoom: false, trackResize: false };
    map = L.map(node, { ...options, ...(onGlobe ? { maxZoom: 18 } : plane) });
    map.attributionControl.setPrefix(false);
    if (memory.centre) map.setView(memory.centre, memory.zoom);
    else map.fitBounds(corners, { padding: [28, 28], maxZoom: onGlobe ? 14 : 12 });
    map.on("moveend", () => Object.assign(memory, { centre: map.getCenter(), zoom: map.getZoom() }));
    // The wheel scrolls the page until the map is clicked.
    map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
    if (onGlobe) addGround(map, signal);
    draw(map);
  });
  sized.observe(node);
  signal.addEventListener("abort", () => {
    sized.disconnect();
    // A canvas renderer may still have a frame on order.
    const leaving = map;
    requestAnimationFrame(() => requestAnimationFrame(() => leaving?.remove()));
  });
  return node;
}

// One tooltip serves a whole group: ten thousand of their own would be slow to bind.
export function explained(title, shapes) {
  return L.featureGroup(shapes).bindTooltip(({ options: { row } }) => {
    const pairs = Object.entries(row).filter(([name, value]) => value != null && !["lat", "lon", "x", "y", "row"].includes(name));
    const lines = pairs.slice(0, 10).map(([name, value]) => el("div", {}, `${words(name)}: ${figure(value, name, 4)}`));
    return el("div", {}, el("strong", {}, title), lines);
  }, { sticky: true });
}

export function nameTag(map, at, text, direction = "top") {
  const offset = { top: [0, -4], bottom: [0, 4], right: [4, 0] }[direction];
  L.tooltip(at, { content: el("span", {}, String(text)), permanent: true, direction, offset, className: "name" }).addTo(map);
}

export function swatch(text, colour, isLine = false) {
  return el("span", {}, el(isLine ? "span.swatch.line" : "span.swatch", { style: { background: colour } }), text);
}
