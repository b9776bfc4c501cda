// Asks a worker for the shares, to save the reader a click. The page then shows them by itself.
(() => {
  const form = document.getElementById("ask-for-shares");
  if (form) fetch(form.action, { method: "POST", body: new FormData(form), redirect: "manual" }).catch(() => {});
})();
