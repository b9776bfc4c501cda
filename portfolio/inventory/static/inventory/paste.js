// Fills a curve's or a table's boxes from pasted cells or a file. The server reads them, and saves nothing.
(() => {
  const MOST_TABLE_ROWS = 500;
  const all = (parent, selector) => [...parent.querySelectorAll(selector)];
  const ownerOf = (element) => element.closest(".pastable, [data-inline-type=tabular]");
  const boxOf = (row, field) => row.querySelector(`[name$="-${field}"]`);

  // The attributes too, since the admin rewrites a row's markup when the one above it is removed.
  function setValue(box, value) {
    box.value = value;
    if (box.options) [...box.options].forEach((option) => option.toggleAttribute("selected", option.value === value));
    else box.setAttribute("value", value);
  }

  function fillCurve(owner, { rows }) {
    const body = owner.querySelector(".curve tbody");
    const model = body.lastElementChild;
    body.replaceChildren(...[...rows, []].map((values) => {
      const row = model.cloneNode(true);
      all(row, "input").forEach((box, place) => setValue(box, values[place] ?? ""));
      return row;
    }));
  }

  function fillTable(owner, panel, { rows, seasons }) {
    const choices = boxOf(owner.querySelector(".empty-form"), "season");
    const seasonIds = (seasons ?? []).map((name) => {
      const option = [...choices.options].find((one) => (name ? one.text === name : !one.value));
      if (!option) throw new RangeError(`${panel.dataset.noSeason} ${name}`);
      return option.value;
    });
    const present = () => all(owner, ".form-group:not(.empty-form)");
    // A row keeps its identity, so that its history and what else it holds stay with its own key.
    const [keyField] = panel.dataset.fields.split(" ");
    const keyOf = (text, season) => `${Number(text.replace(",", ".").replace(/\s/g, "") || NaN)} ${season ?? ""}`;
    const unplaced = new Map(rows.map((row, index) => [index, keyOf(row[0], seasonIds[index])]));
    const places = present().map((row) => {
      const key = keyOf(boxOf(row, keyField).value, boxOf(row, "season")?.value);
      const [index] = [...unplaced].find(([, wanted]) => wanted === key) ?? [];
      unplaced.delete(index);
      return index;
    });
    for (const index of unplaced.keys()) {
      owner.querySelector(".add-row").click();
      places.push(index);
    }
    present().map((row, place) => [row, places[place]]).reverse().forEach(([row, index]) => {
      const removal = boxOf(row, "DELETE");
      const surplus = index === undefined;
      if (removal && removal.checked !== surplus) removal.click();
      if (surplus) return removal || row.querySelector(".delete-template").click();
      panel.dataset.fields.split(" ").forEach((field, place) => setValue(boxOf(row, field), rows[index][place]));
      if (choices) setValue(boxOf(row, "season"), seasonIds[index] ?? "");
    });
  }

  function question(owner, panel) {
    const body = new FormData();
    const headings = all(panel, "[data-heading]").map((heading) => heading.dataset.heading);
    headings.forEach((heading) => body.append("heading", heading));
    body.set("csrfmiddlewaretoken", panel.closest("form").elements.csrfmiddlewaretoken.value);
    body.set("decimal_mark", panel.querySelector("select").value);
    if (panel.dataset.fields) body.set("most", MOST_TABLE_ROWS);
    if (panel.dataset.fields && boxOf(owner, "season")) body.set("with_seasons", "on");
    const [file] = panel.querySelector("[type=file]").files;
    if (file) body.set("file", file);
    else body.set("text", panel.querySelector("textarea").value);
    return body;
  }

  async function read(panel) {
    const owner = ownerOf(panel);
    const status = panel.querySelector("[role=status]");
    status.textContent = "";
    try {
      const answer = await (await fetch(panel.dataset.url, { method: "POST", body: question(owner, panel) })).json();
      if (answer.error) throw new RangeError(answer.error);
      answer.rows = answer.rows.map((row) => row.map((value) => String(value).replace(".", panel.dataset.mark)));
      if (panel.dataset.fields) fillTable(owner, panel, answer);
      else fillCurve(owner, answer);
      owner.dispatchEvent(new Event("points:filled"));
      status.className = "filled";
      status.textContent = [`${panel.dataset.filled} ${answer.rows.length}.`, ...answer.notes].join("\n");
    } catch (error) {
      status.className = "refused";
      status.textContent = error instanceof RangeError ? error.message : panel.dataset.failed;
    }
  }

  document.addEventListener("click", (event) => {
    if (event.target.matches(".paste button")) read(event.target.closest(".paste"));
  });

  // Whichever of the text and the file was given last is the one that is read.
  document.addEventListener("input", (event) => {
    const panel = event.target.closest(".paste");
    if (panel && event.target.matches("textarea")) panel.querySelector("[type=file]").value = "";
    if (panel && event.target.matches("[type=file]")) panel.querySelector("textarea").value = "";
  });

  // The admin's theme would write the file's name into the nearest text box.
  document.addEventListener("change", (event) => {
    if (event.target.matches(".paste [type=file]")) event.stopPropagation();
  }, { capture: true });

  // A block pasted into one box would be run together there.
  document.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text");
    const panel = event.target.matches?.("input") && ownerOf(event.target)?.querySelector(".paste");
    if (!panel || !/[\t\n]/.test(text.trim())) return;
    event.preventDefault();
    panel.open = true;
    panel.querySelector("textarea").value = text;
    panel.querySelector("[type=file]").value = "";
    panel.querySelector("button").focus();
  });
})();
