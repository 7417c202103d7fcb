// A Leaflet map, of the globe or of a plane, with tooltips that hold text alone.

import { settings } from "../api.js";
import { fieldIn, isHidden } from "../result/tables.js";
import { elementOf, html, useEffect, useLayoutEffect, useRef, useState } from "../ui.js";

let countries = null;

async function outlines() {
  const world = await (await fetch("console/vendor/countries-50m.json")).json();
  return topojson.feature(world, world.objects.countries).features.map(({ geometry }) => {
    const polygons = geometry.type === "Polygon" ? [geometry.coordinates] : geometry.coordinates;
    // A ring that crosses the date line must not be drawn the long way round.
    return polygons.map((rings) =>
      rings.map((ring) => ring.map(([lon, lat]) => [lat, lon - 360 * Math.round((lon - ring[0][0]) / 360)])),
    );
  });
}

async function addGround(map, isGone) {
  L.control.scale({ imperial: false }).addTo(map);
  if (settings.tile_url) {
    L.tileLayer(settings.tile_url, { attribution: elementOf(settings.tile_credit).innerHTML }).addTo(map);
    return;
  }
  countries ??= outlines();
  const shapes = await countries;
  if (isGone()) return;
  map.createPane("ground").style.zIndex = "200";
  const looks = {
    renderer: L.canvas({ pane: "ground" }),
    interactive: false,
    color: "#aab4be",
    weight: 1,
    fillColor: "#fafaf7",
    fillOpacity: 1,
  };
  for (const shape of shapes) L.polygon(shape, looks).addTo(map);
  map.attributionControl.addAttribution("Natural Earth");
}

// Gives the node to draw, and the map once that has a size. `corners` are [lat, lon] or [y, x].
export function useSheet(title, corners, onGlobe) {
  const node = useRef(null);
  const [map, setMap] = useState(null);
  useLayoutEffect(() => {
    let [made, isGone] = [null, false];
    const sized = new ResizeObserver(() => {
      if (made) return void made.invalidateSize();
      if (!node.current?.clientWidth) return;
      // Without animation, a map can be taken off the page at any moment.
      const options = {
        renderer: L.canvas({ tolerance: 4 }),
        zoomSnap: 0,
        zoomAnimation: false,
        inertia: false,
        scrollWheelZoom: false,
        trackResize: false,
      };
      made = L.map(node.current, {
        ...options,
        ...(onGlobe ? { maxZoom: 18 } : { crs: L.CRS.Simple, minZoom: -40, maxZoom: 30 }),
      });
      made.attributionControl.setPrefix(false);
      made.setView(corners[0], 1);
      // The wheel scrolls the page until the map is clicked.
      made.on("focus", () => made.scrollWheelZoom.enable()).on("blur", () => made.scrollWheelZoom.disable());
      if (onGlobe) addGround(made, () => isGone);
      setMap(made);
    });
    sized.observe(node.current);
    return () => {
      isGone = true;
      sized.disconnect();
      // A canvas renderer may still have a frame on order.
      requestAnimationFrame(() => requestAnimationFrame(() => made?.remove()));
    };
  }, []);
  useLayoutEffect(() => {
    map?.fitBounds(corners, {
      paddingTopLeft: [64, 36],
      paddingBottomRight: [36, 36],
      maxZoom: onGlobe ? 14 : 12,
      animate: false,
    });
  }, [map, String(corners)]);
  const label = `${title}. Arrow keys move it, plus and minus zoom.`;
  return [html`<div ref=${node} class=${onGlobe ? "map globe" : "map"} role="region" aria-label=${label} />`, map];
}

// Keeps the layers that `draw` gives on the map, until an input changes.
export function useLayers(map, draw, inputs) {
  useEffect(() => {
    if (!map) return;
    const group = L.layerGroup(draw()).addTo(map);
    return () => group.remove();
  }, [map, ...inputs]);
}

// One tooltip serves a whole group: ten thousand of their own would be slow to bind.
export function explained(title, path, shapes, scope) {
  const line = ([name, value]) => {
    const field = scope && fieldIn(scope.fieldAt, path, name);
    return html`<div>${scope ? `${scope.reader.label(name, field)}: ${scope.reader.text(value, name, field, 4)}` : value}</div>`;
  };
  const isShown = ([name, value]) =>
    value != null && value.length !== 0 && !/^(lat|lon|x|y|row)$|\./.test(name) && !(scope && isHidden(name, scope));
  const tooltip = (shape) =>
    elementOf(
      html`<strong>${title}</strong>${Object.entries(shape.options.row).filter(isShown).slice(0, 10).map(line)}`,
    );
  return L.featureGroup(shapes).bindTooltip(tooltip, { sticky: true });
}

export function nameTag(at, text, direction = "top") {
  const offset = { top: [0, -6], bottom: [0, 4], right: [4, 0] }[direction];
  return L.tooltip(at, { content: elementOf(String(text)), permanent: true, direction, offset, className: "name" });
}

export function Swatch({ text, colour, isLine, ring }) {
  const style = ring ? { background: "#fff", border: `${ring}px solid ${colour}` } : { background: colour };
  return html`<span><span class=${isLine ? "swatch line" : "swatch"} style=${style} />${text}</span>`;
}
