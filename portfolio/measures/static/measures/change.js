// Show only the boxes that the chosen kind of change uses, and empty the others so that they are not sent.
(() => {
  function showArguments(select, clear) {
    const argumentsByKind = JSON.parse(select.dataset.arguments);
    const needed = argumentsByKind[select.value] || [];
    const prefix = select.name.replace(/kind$/, "");
    for (const name of new Set(Object.values(argumentsByKind).flat())) {
      const line = document.getElementById(`id_${prefix}${name}`)?.closest(".form-row");
      if (!line) continue;
      const boxes = [...line.querySelectorAll("input, select")];
      if (clear && !needed.includes(name)) boxes.forEach((box) => { box.value = ""; });
      line.classList.toggle("not-needed", !needed.includes(name) && boxes.every((box) => box.value === ""));
    }
  }

  const showAll = () => document.querySelectorAll("select[data-arguments]").forEach((select) => showArguments(select));
  document.addEventListener("DOMContentLoaded", showAll);
  document.addEventListener("formset:added", showAll);
  document.addEventListener("change", (event) => {
    if (event.target.dataset.arguments) showArguments(event.target, true);
  });
})();
