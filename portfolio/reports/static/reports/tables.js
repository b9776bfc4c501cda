// On a phone, a table that is too wide becomes a list of its rows: a figure cut at the edge reads as another figure.
(() => {
  const PHONE = matchMedia("(width < 48rem)");

  // Each cell with the first column that it covers, allowing for the cells that span.
  function* placed(rows) {
    const taken = [];
    for (const [line, row] of [...rows].entries()) {
      let column = 0;
      for (const cell of row.cells) {
        while (taken[column] > line) column++;
        yield [cell, column];
        for (let count = 0; count < cell.colSpan; count++) taken[column++] = line + cell.rowSpan;
      }
    }
  }

  function label(table) {
    const headings = [];
    for (const [cell, first] of placed(table.tHead?.rows ?? [])) {
      const text = cell.innerText.replace(/\s+/g, " ").trim();
      for (let column = first; text && column < first + cell.colSpan; column++) (headings[column] ??= []).push(text);
    }
    for (const part of [...table.tBodies, table.tFoot].filter(Boolean)) {
      for (const [cell, column] of placed(part.rows)) {
        if (cell.colSpan === 1 && headings[column]) cell.dataset.label = headings[column].join(": ");
      }
    }
  }

  function fit() {
    for (const table of document.querySelectorAll(".page table:not(.curve)")) {
      table.classList.remove("stacked");
      const frame = table.closest(".scroll, .card, .page").getBoundingClientRect();
      if (!PHONE.matches || table.getBoundingClientRect().width <= frame.width - 2 * (table.getBoundingClientRect().left - frame.left) + 1) continue;
      label(table);
      table.classList.add("stacked");
    }
  }

  let width = innerWidth;
  addEventListener("resize", () => width !== (width = innerWidth) && fit());
  document.addEventListener("toggle", () => PHONE.matches && fit(), { capture: true });
  document.addEventListener("DOMContentLoaded", () => {
    if (PHONE.matches) fit();
    const live = document.querySelector(".page"); // live.js redraws it, and says so in an element of it
    if (live) new MutationObserver(() => PHONE.matches && fit()).observe(live, { childList: true, subtree: true });
  });
})();
