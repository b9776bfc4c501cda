// Hands the new outlet to the form that opened this window. See changes.js.
window.opener?.postMessage({ plannedOutlet: document.currentScript.dataset.outlet }, location.origin);
window.close();
