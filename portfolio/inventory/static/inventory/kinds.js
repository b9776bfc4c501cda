// Shows only the boxes that the chosen kinds use. What a choice hides is emptied on saving, not before.
(() => {
  const all = (parent, selector) => [...parent.querySelectorAll(selector)];
  const valueOf = (box) => (box.type === "checkbox" ? (box.checked ? "on" : "") : box.value);
  const chosen = new WeakSet();

  function showNeeded() {
    const hidden = new Set();
    const governed = new Set();
    // In the page's order, so that a choice which an earlier one has hidden counts as empty.
    for (const choice of all(document, "[data-needs]")) {
      const needs = JSON.parse(choice.dataset.needs);
      const isHidden = hidden.has(choice.closest(".field-line"));
      const needed = needs[isHidden ? "" : valueOf(choice)] ?? [];
      const prefix = choice.name.replace(/[^-]+$/, "");
      for (const name of new Set(Object.values(needs).flat())) {
        const table = document.getElementById(`${prefix}${name}-data`)?.closest(".formset-wrapper");
        const part = table ?? choice.closest("fieldset").querySelector(`.field-${name}`)?.closest(".field-line");
        if (!part) continue;
        governed.add(part);
        if (needed.includes(name)) continue;
        // Rows, and values that came with the page, stay in sight: the server will ask for their removal.
        const isEmpty = table
          ? !table.querySelector(":scope > div > .formset > .form-group:not(.empty-form)")
          : isHidden || chosen.has(choice) || all(part, "[name]").every((box) => valueOf(box) === "");
        if (isEmpty) hidden.add(part);
      }
    }
    governed.forEach((part) => part.classList.toggle("not-needed", hidden.has(part)));
  }

  // A curve's first columns are the loads chosen for it.
  function nameLoads() {
    const choiceOf = (name) => document.getElementsByName(name)[0];
    for (const table of all(document, "table.curve")) {
      const name = table.id.replace(/^id_/, "");
      const step = name.match(/^(.*steps-[^-]+-)(curve|uncertain_curve|grid|experts-[^-]+-estimates)$/);
      const loads = step ? [`${step[1]}by`, ...(step[2] === "grid" ? [`${step[1]}and_by`] : [])] : [];
      if (/^consequence_curves-[^-]+-points$/.test(name)) loads.push("losses_by");
      loads.map(choiceOf).forEach((choice, column) => {
        if (!choice?.value) return;
        const heading = choice.selectedOptions[0].text;
        all(table, "th")[column].textContent = heading;
        const pasted = all(table.closest(".pastable"), "[data-heading]")[column];
        pasted.textContent = heading;
        pasted.dataset.heading = JSON.parse(choice.dataset.inEnglish)[choice.value];
        table.dispatchEvent(new Event("points:filled")); // for the plot's axis
      });
    }
  }

  function refresh() {
    showNeeded();
    nameLoads();
  }

  document.addEventListener("DOMContentLoaded", refresh);
  document.addEventListener("formset:added", refresh);
  document.addEventListener("change", (event) => {
    chosen.add(event.target);
    if (event.target.matches("select, [data-needs]")) refresh();
  });
  document.addEventListener("submit", (event) => {
    for (const box of all(event.target, ".field-line.not-needed [name]")) {
      if (box.type === "checkbox") box.checked = false;
      else box.value = "";
    }
  }, { capture: true });
})();
