// A link to a part of a structure's page, such as #promises, opens the tab that has that part.
(() => {
  const part = location.hash.slice(1);
  if (!part || document.getElementById(part)) return;
  const tab = document.querySelector(`#structure-tabs a[data-parts~="${CSS.escape(part)}"]:not([aria-current])`);
  if (tab) location.replace(tab.href + location.hash);
})();
