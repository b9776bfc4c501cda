// Brings the page up to date when the workers have new results. It alters only what differs, so that the
// focus, the scroll position, an open <details> and a screen reader's place all stay as they were.
(() => {
  const POLL_MS = 1000;
  const live = document.getElementById("live");
  const { address, part = "live" } = live.dataset;

  const sameKind = (old, fresh) => old.nodeName === fresh.nodeName && old.id === fresh.id;
  const sameText = (old, fresh) => sameKind(old, fresh) && old.textContent === fresh.textContent;
  const title = (node) => node.querySelector?.("summary, a, h2, h3")?.textContent;
  const sameTitle = (old, fresh) => sameKind(old, fresh) && title(old) && title(old) === title(fresh);

  // Each fresh child with the old one that it continues, the surest matches first.
  function pairs(olds, freshes) {
    const free = new Set(olds);
    const paired = new Map();
    for (const matches of [sameText, sameTitle, sameKind]) {
      for (const fresh of freshes.filter((node) => !paired.has(node))) {
        const old = [...free].find((node) => matches(node, fresh));
        if (free.delete(old)) paired.set(fresh, old);
      }
    }
    return [paired, free];
  }

  function update(old, fresh) {
    if (old.isEqualNode(fresh)) return;
    if (old.nodeType !== Node.ELEMENT_NODE) return void (old.nodeValue = fresh.nodeValue);
    if (old.nodeName === "svg") return old.replaceWith(fresh);
    for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
      const value = fresh.getAttribute(name);
      if (name === "open" || value === old.getAttribute(name)) continue;
      if (value === null) old.removeAttribute(name);
      else old.setAttribute(name, value);
    }
    // Spaces are never paired: an element would have to move around them, and what moves loses the focus.
    const hasContent = (node) => node.nodeType === Node.ELEMENT_NODE || node.nodeValue.trim();
    const olds = [...old.childNodes];
    const freshes = [...fresh.childNodes];
    const [paired, gone] = pairs(olds.filter(hasContent), freshes.filter(hasContent));
    for (const node of olds) if (gone.has(node) || !hasContent(node)) node.remove();
    let next = old.firstChild;
    for (const node of freshes) {
      const kept = paired.get(node);
      if (kept === next) next = next.nextSibling;
      else old.insertBefore(kept ?? node, next);
      if (kept) update(kept, node);
    }
  }

  const newsOf = (shown) => [...shown.querySelectorAll("[data-announce]")].map((node) => node.textContent).join(" ");

  function announce(shown, oldNews) {
    const news = newsOf(shown);
    if (news === oldNews && shown.querySelector("progress")) return; // a progress bar's every step is no news
    const announcer = document.getElementById("announcer");
    announcer.replaceChildren(`${announcer.dataset.updated} ${news}`.replace(/\s+/g, " ").trim());
  }

  function show(html) {
    const page = new DOMParser().parseFromString(html, "text/html");
    if (!page.getElementById(part)) return location.reload(); // signed out
    const version = page.getElementById("live").dataset.version;
    const shown = document.getElementById(part);
    const focused = document.activeElement;
    const oldNews = newsOf(shown);
    update(shown, page.getElementById(part));
    live.dataset.version = version;
    if (document.activeElement !== focused) {
      // Where the focused thing is gone, the keyboard goes on from the page's content, not from its menu.
      if (!focused.isConnected) shown.tabIndex = -1;
      (focused.isConnected ? focused : shown).focus({ preventScroll: true });
    }
    announce(shown, oldNews);
  }

  async function poll() {
    try {
      if (!document.hidden) {
        const headers = { "X-Version-Shown": live.dataset.version };
        const response = await fetch(address ?? location.href, { headers });
        if (response.status === 200) show(await response.text());
        document.getElementById("offline").hidden = response.ok;
      }
    } catch {
      document.getElementById("offline").hidden = false;
    }
    setTimeout(poll, POLL_MS);
  }

  setTimeout(poll, POLL_MS);
})();
