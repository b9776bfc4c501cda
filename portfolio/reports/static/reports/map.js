// Points on country outlines. It needs no tile server, so it works offline.
(async () => {
  const element = document.getElementById("map");
  const points = JSON.parse(document.getElementById("map-points").textContent);
  const map = L.map(element, { preferCanvas: true, maxZoom: 11, scrollWheelZoom: false });
  map.attributionControl.setPrefix("Leaflet").addAttribution("Natural Earth");
  map.fitBounds(L.latLngBounds(points.map(([, position]) => position)).pad(0.15), { maxZoom: 6 });
  const countries = await (await fetch(element.dataset.countries)).json();
  L.geoJSON(countries, { interactive: false, style: { color: "#98a2b3", weight: 1, fillColor: "white", fillOpacity: 1 } }).addTo(map);
  for (const [code, position] of points) {
    const label = document.createElement("span");
    label.textContent = code; // Leaflet would read a string as HTML
    L.circleMarker(position, { radius: 3, color: "#1f6b9a", weight: 1, fillOpacity: 0.7 }).bindTooltip(label).addTo(map);
  }
  element.dataset.drawn = points.length;
})();
