// Draws each curve beside its boxes as it is typed. A point that the server would refuse is left out.
(() => {
  const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [360, 220, 58, 22, 24, 40];
  const DASHES = ["", "6 3", "2 3", "8 3 2 3"];
  const OWNERS = ".pastable, [data-inline-type=tabular]";
  const all = (parent, selector) => [...parent.querySelectorAll(selector)];

  // As numerals.read does.
  function read(typed, mark) {
    let text = typed.trim().replace("−", "-");
    if (/^[+-]?[1-9]\d{0,2}(\s\d{3})+([.,]\d*)?$/.test(text)) text = text.replace(/\s/g, "");
    const doubtful = text.match(/^[+-]?[1-9]\d{0,2}([.,])\d{3}$/);
    if (doubtful && doubtful[1] !== mark) return NaN;
    return /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text.replace(",", ".")) : NaN;
  }

  function written(value, mark) {
    const rounded = Number(value.toPrecision(10));
    const isExtreme = rounded !== 0 && (Math.abs(rounded) < 1e-3 || Math.abs(rounded) >= 1e6);
    return (isExtreme ? rounded.toExponential().replace("+", "") : String(rounded)).replace(".", mark);
  }

  function scale(values, mayBeLogarithmic, from, to) {
    let [low, high] = [Math.min(...values), Math.max(...values)];
    const isLog = mayBeLogarithmic && low > 0 && high / low >= 100;
    if (isLog) [low, high] = [Math.log10(low), Math.log10(high)];
    if (high - low <= Math.abs(high) * 1e-9) [low, high] = [low - (Math.abs(low) / 10 || 1), high + (Math.abs(high) / 10 || 1)];
    const rough = Math.max((high - low) / 5, isLog ? 1 : 0);
    const step = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(rough))).find((size) => size >= rough);
    const [first, last] = [Math.floor(low / step + 1e-9), Math.ceil(high / step - 1e-9)];
    const ticks = Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
    return {
      ticks: isLog ? ticks.map((power) => 10 ** power) : ticks,
      at: (value) => from + ((to - from) * ((isLog ? Math.log10(value) : value) / step - first)) / (last - first),
    };
  }

  function add(parent, name, attributes, text = "") {
    const child = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", name));
    Object.entries(attributes).forEach(([key, value]) => child.setAttribute(key, value));
    child.textContent = text;
    return child;
  }

  function draw(figure, spec, panel, lines) {
    const points = lines.flatMap((line) => line.points);
    const keys = lines.length > 1 ? lines.slice(0, 8) : [];
    const svg = add(figure, "svg", {
      viewBox: `0 0 ${WIDTH} ${HEIGHT + 14 * keys.length}`, role: "img", "aria-label": `${panel.name}; ${spec.names[0]}`,
    });
    const x = scale(points.map((point) => point[0]), spec.logX, LEFT, WIDTH - RIGHT);
    const y = scale(points.map((point) => point[1]), panel.logY, HEIGHT - BOTTOM, TOP);
    for (const tick of x.ticks) {
      add(svg, "path", { class: "rule", d: `M${x.at(tick)} ${TOP}V${HEIGHT - BOTTOM}` });
      add(svg, "text", { x: x.at(tick), y: HEIGHT - BOTTOM + 14, "text-anchor": "middle" }, written(tick, spec.mark));
    }
    for (const tick of y.ticks) {
      add(svg, "path", { class: "rule", d: `M${LEFT} ${y.at(tick)}H${WIDTH - RIGHT}` });
      add(svg, "text", { x: LEFT - 6, y: y.at(tick) + 4, "text-anchor": "end" }, written(tick, spec.mark));
    }
    add(svg, "text", { class: "axis", x: 0, y: 12 }, panel.name);
    add(svg, "text", { class: "axis", x: (LEFT + WIDTH - RIGHT) / 2, y: HEIGHT - 8, "text-anchor": "middle" }, spec.names[0]);
    lines.forEach((line, index) => {
      const style = { class: "line", "stroke-dasharray": DASHES[index % DASHES.length] };
      const places = line.points.map(([across, up]) => [x.at(across), y.at(up)]);
      add(svg, "polyline", { ...style, points: places.join(" ") });
      if (places.length <= 60) places.forEach(([cx, cy]) => add(svg, "circle", { cx, cy, r: 2.5 }));
      if (!keys.includes(line)) return;
      add(svg, "path", { ...style, d: `M${LEFT} ${HEIGHT + 14 * index + 6}h28` });
      add(svg, "text", { x: LEFT + 34, y: HEIGHT + 14 * index + 10 }, line.name);
    });
  }

  // Each row as its numbers, and the name of the line that it belongs to.
  function rowsOf(owner, spec) {
    if (!spec.fields) {
      return all(owner, ".curve tbody tr").map((row) => {
        const texts = all(row, "input").map((box) => box.value);
        const group = spec.groupBy.map((column) => `${spec.names[column]}: ${texts[column]}`).join("; ");
        return { numbers: texts.map((text) => read(text, spec.mark)), group };
      });
    }
    const textOf = (row, field) => (row.querySelector(`[name$="-${field}"]`)?.value
      ?? row.querySelector(`.field-${field} .readonly`)?.textContent ?? "");
    return all(owner, ".form-group:not(.empty-form)")
      .filter((row) => !row.querySelector('[name$="-DELETE"]')?.checked)
      .map((row) => {
        const season = row.querySelector('[name$="-season"]')?.selectedOptions[0];
        const group = season ? (season.value && season.text) : textOf(row, "season").trim();
        return { numbers: spec.fields.map((field) => read(textOf(row, field), spec.mark)), group };
      })
      .filter((row) => Number.isFinite(row.numbers[0]))
      .sort((one, other) => one.numbers[0] - other.numbers[0]); // such rows have no order of their own
  }

  function redraw(figure) {
    const spec = JSON.parse(figure.dataset.plot);
    if (!spec.fields) spec.names = all(figure.closest(OWNERS), ".curve th").map((heading) => heading.textContent);
    const rows = rowsOf(figure.closest(OWNERS), spec);
    figure.replaceChildren();
    for (const panel of spec.panels) {
      const lines = new Map();
      for (const column of panel.columns) {
        for (const { numbers, group } of rows) {
          const point = [numbers[0], numbers[column]];
          if (!point.every((value) => Math.abs(value) < 1e100)) continue;
          const name = group || spec.names[column];
          if (!lines.has(name)) lines.set(name, { name, points: [] });
          lines.get(name).points.push(point);
        }
      }
      if (lines.size) draw(figure, spec, panel, [...lines.values()]);
    }
  }

  // After the other scripts have added or removed their rows. Removing a row leaves its button with no owner.
  function follow(event) {
    const owner = event.composedPath().find((element) => element.matches?.(OWNERS));
    if (owner) requestAnimationFrame(() => all(owner, "[data-plot]").forEach(redraw));
  }

  ["input", "change", "click", "points:filled"].forEach((type) => document.addEventListener(type, follow, { capture: true }));
  document.addEventListener("DOMContentLoaded", () => all(document, "[data-plot]").forEach(redraw));
})();
