// Curve tables always end in an empty row. Listening on the document covers inline rows added later.
(() => {
  const boxes = (row) => [...row.querySelectorAll("input")];

  function emptyCopy(row) {
    const copy = row.cloneNode(true);
    boxes(copy).forEach((box) => { box.value = ""; });
    return copy;
  }

  function keepLastRowEmpty(body) {
    const last = body.lastElementChild;
    if (boxes(last).some((box) => box.value !== "")) body.append(emptyCopy(last));
  }

  document.addEventListener("input", (event) => {
    const body = event.target.closest(".curve tbody");
    if (body) keepLastRowEmpty(body);
  });

  // A folded table says how many points it hides.
  document.addEventListener("toggle", (event) => {
    if (!event.target.matches(".folded")) return;
    const rows = [...event.target.querySelectorAll(".curve tbody tr")];
    event.target.querySelector(".count").textContent = rows.filter((row) => boxes(row).some((box) => box.value)).length;
  }, { capture: true });

  document.addEventListener("click", (event) => {
    const button = event.target.closest(".curve button");
    if (!button) return;
    const row = button.closest("tr");
    if (button.dataset.action === "insert") row.before(emptyCopy(row));
    else row.remove();
  });
})();
