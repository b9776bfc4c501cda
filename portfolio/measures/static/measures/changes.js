// Keeps a form's lists in step with the chosen structure and kinds of change, losing nothing that was typed.
(() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  let offer = JSON.parse(document.getElementById("changes-offer").textContent);
  let latestRequest = 0;
  let awaitingOutlet = null;

  // A kind that is already chosen stays, even for another structure: the server says what is wrong with it.
  function fillKinds() {
    for (const list of all('select[name^="changes-"][name$="-kind"]')) {
      const chosen = list.selectedOptions[0];
      const misfit = chosen?.value && !offer.kinds.some((kind) => kind.value === chosen.value) ? [chosen] : [];
      list.replaceChildren(list.options[0], ...misfit, ...offer.kinds.map((kind) => new Option(kind.label, kind.value)));
      list.value = chosen?.value ?? "";
    }
    document.getElementById("no-model").hidden = offer.kinds.length > 0;
  }

  function fillLists() {
    for (const [field, choices] of Object.entries(offer.choices)) {
      for (const list of all(`select[name$="-${field}"]`)) {
        const kind = document.getElementsByName(list.name.replace(/[^-]+$/, "kind"))[0]?.value;
        const chosen = list.value;
        // What came with the page stays until its kind is changed: the server says what is wrong with it.
        const stays = (choice) => choice.value === chosen && !list.dataset.kindChanged;
        const fitting = choices.filter((choice) => !choice.kinds || choice.kinds.includes(kind) || stays(choice));
        list.replaceChildren(list.options[0], ...fitting.map((choice) => new Option(choice.label, choice.value)));
        list.value = fitting.some((choice) => choice.value === chosen) ? chosen : "";
        if (field === "outlet") offerDesign(list, kind === "add_outlet" && offer.is_dam);
        if (field === "season") list.closest(".field-line").style.display = offer.is_dam ? "" : "none";
      }
    }
  }

  function offerDesign(list, isOffered) {
    const line = list.closest(".field-line");
    line.querySelector(".plan-outlet")?.remove();
    if (isOffered) line.append(document.getElementById("plan-outlet").content.cloneNode(true));
  }

  function showShared() {
    const note = document.getElementById("shared-changes");
    const name = document.getElementById("id_name")?.value.trim();
    if (!note) return;
    const changes = offer.shared.find((scenario) => scenario.name === name)?.changes;
    const items = (changes ?? []).map((text) => Object.assign(document.createElement("li"), { textContent: text }));
    note.querySelector("ul").replaceChildren(...items);
    note.hidden = !changes;
    document.querySelector("[name=replaces_shared]")?.closest(".field-line").classList.toggle("not-needed", !changes);
  }

  async function fetchOffer(structure) {
    const request = ++latestRequest;
    const query = new URLSearchParams({ structure: structure ?? "", own: offer.own ?? "" });
    const fetched = await fetch(`${offer.url}?${query}`).then((response) => response.json()).catch(() => null);
    if (request !== latestRequest) return;
    document.getElementById("offer-failed").hidden = Boolean(fetched);
    offer = fetched ?? offer;
    fillKinds();
    fillLists();
    showShared();
  }

  document.addEventListener("DOMContentLoaded", () => {
    fillKinds();
    fillLists();
    showShared();
    // The autocomplete box announces its changes through jQuery alone.
    django.jQuery("#id_structure").on("change", (event) => fetchOffer(event.target.value));
  });
  document.addEventListener("formset:added", fillLists);
  document.addEventListener("input", (event) => event.target.id === "id_name" && showShared());
  document.addEventListener("change", ({ target }) => {
    if (!target.name?.endsWith("-kind")) return;
    const outlet = document.getElementsByName(target.name.replace(/kind$/, "outlet"))[0];
    if (outlet) outlet.dataset.kindChanged = "yes";
    fillLists();
  });
  document.addEventListener("click", (event) => {
    const link = event.target.closest(".plan-outlet a");
    if (!link) return;
    event.preventDefault();
    awaitingOutlet = link.closest(".field-line").querySelector("select");
    window.open(`${link.href}?_popup=1&dam=${offer.structure}`, "planned_outlet", "width=1000,height=850");
  });
  window.addEventListener("message", async ({ origin, data }) => {
    if (origin !== location.origin || !data?.plannedOutlet || !awaitingOutlet) return;
    await fetchOffer(offer.structure);
    awaitingOutlet.value = data.plannedOutlet;
  });
})();
