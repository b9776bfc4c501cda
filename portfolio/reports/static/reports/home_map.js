// The portfolio's map. The server groups the structures of each view, so the browser never holds many.
(async () => {
  const element = document.getElementById("portfolio-map");
  const failed = document.getElementById("map-failed");
  const legend = document.querySelectorAll("#map-legend li");
  const words = element.dataset;
  const compact = new Intl.NumberFormat(document.documentElement.lang, { notation: "compact" });

  // Leaflet reads a string as HTML, so all text goes in as nodes.
  function node(tag, text, properties = {}) {
    return Object.assign(document.createElement(tag), { textContent: text }, properties);
  }

  const map = L.map(element, {
    minZoom: 1, maxZoom: 18, scrollWheelZoom: false, zoomControl: false, maxBounds: [[-90, -200], [90, 200]],
  });
  L.control.zoom({ zoomInTitle: words.zoomIn, zoomOutTitle: words.zoomOut }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  map.attributionControl.setPrefix("Leaflet").addAttribution("Natural Earth");
  map.on("click", () => map.scrollWheelZoom.enable());
  map.on("mouseout", () => map.scrollWheelZoom.disable());

  async function drawGround() {
    if (words.tiles) {
      const attribution = node("span", words.attribution).innerHTML;
      L.tileLayer(words.tiles, { attribution, noWrap: true, referrerPolicy: "origin" }).addTo(map);
    }
    map.createPane("countries").style.zIndex = 150; // under the tiles, where it stands in for any that fail
    const style = { color: "#98a2b3", weight: 1, fillColor: "#fbfbf8", fillOpacity: 1 };
    const countries = await (await fetch(words.countries)).json();
    L.geoJSON(countries, { interactive: false, pane: "countries", style }).addTo(map);
  }

  function corners([west, south, east, north]) {
    return L.latLngBounds([south, west], [north, east]);
  }

  function openPopup(mark, position, opener) {
    const content = node("div", "");
    const link = node("a", mark.title, { href: mark.address });
    content.append(link, ...mark.details.map((line) => node("div", line)));
    if (mark.box && map.getZoom() < map.getMaxZoom()) {
      const onclick = () => {
        map.closePopup().fitBounds(corners(mark.box).pad(0.1));
        element.focus();
      };
      content.append(node("button", words.zoomIn, { type: "button", onclick }));
    }
    const popup = L.popup({ offset: [0, -4] }).setLatLng(position).setContent(content).openOn(map);
    popup.getElement().querySelector(".leaflet-popup-close-button").ariaLabel = words.close;
    popup.getElement().onkeydown = (event) => {
      if (event.key !== "Escape") return;
      map.closePopup();
      (opener?.isConnected ? opener : element).focus();
    };
    link.focus({ preventScroll: true });
  }

  function marker(mark) {
    legend[mark.rank].hidden = false; // it may have come into use since the page was drawn
    const face = node("span", "");
    face.append(legend[mark.rank].querySelector("svg").cloneNode(true), mark.count > 1 ? compact.format(mark.count) : "");
    const className = `mark ${mark.count > 1 ? "several" : ""} ${mark.stale ? "behind" : ""}`;
    const icon = L.divIcon({ html: face, className, iconSize: [24, 24] });
    const layer = L.marker(mark.position, { icon, zIndexOffset: -100 * mark.rank + 1000 });
    layer.on("add", () => (layer.getElement().ariaLabel = [mark.title, ...mark.details].join(". ")));
    layer.on("click keydown", ({ type, originalEvent }) => {
      if (type === "keydown" && !["Enter", " "].includes(originalEvent.key)) return;
      originalEvent.preventDefault();
      openPopup(mark, mark.position, layer.getElement());
    });
    return layer;
  }

  function line(work) {
    const stroke = (style) => L.geoJSON(work.geometry, { style, pointToLayer: (_, at) => L.circleMarker(at) });
    const casing = stroke({ color: "#1f2937", weight: 7, fill: false, dashArray: work.stale ? "2 12" : null });
    const core = stroke({ color: legend[work.rank].dataset.colour, weight: 4, className: "work-line" });
    return L.featureGroup([casing, core]).on("click", ({ latlng }) => openPopup(work, latlng));
  }

  // What stays the same stays in place, and so keeps the keyboard's focus.
  let shown = new Map();
  function show({ marks, lines }) {
    const wanted = new Map();
    for (const [items, make] of [[lines, line], [marks, marker]]) {
      for (const item of items) {
        const key = JSON.stringify(item);
        wanted.set(key, shown.get(key) ?? make(item).addTo(map));
      }
    }
    const hadFocus = element.contains(document.activeElement);
    for (const [key, layer] of shown) if (!wanted.has(key)) layer.remove();
    if (hadFocus && !element.contains(document.activeElement)) element.focus({ preventScroll: true });
    shown = wanted;
  }

  async function ask(query) {
    const response = await fetch(`${words.address}&${new URLSearchParams(query)}`);
    if (!response.ok) throw new Error(response.statusText);
    return response.json();
  }

  let latest = 0;
  async function refresh() {
    const turn = ++latest;
    const view = map.getBounds();
    const within = (value, limit) => Math.max(-limit, Math.min(limit, value));
    const box = [within(view.getWest(), 180), within(view.getSouth(), 90), within(view.getEast(), 180), within(view.getNorth(), 90)];
    element.ariaBusy = "true";
    const answer = await ask({ box, zoom: Math.round(map.getZoom()) }).catch(() => null);
    if (turn !== latest) return;
    show(answer ?? { marks: [], lines: [] });
    failed.hidden = Boolean(answer);
    element.ariaBusy = "false";
  }

  map.on("moveend", refresh);
  const { extent } = await ask({}).catch(() => ({}));
  if (extent) map.fitBounds(corners(extent), { maxZoom: 12, padding: [30, 30] });
  else map.fitWorld();
  await drawGround();
})();
