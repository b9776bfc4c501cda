// The theme moves tabs that do not fit into a menu, which no keyboard can open. Without it, they wrap.
window.addEventListener("DOMContentLoaded", () => document.getElementById("tabs-dropdown")?.parentElement.remove(), { capture: true });
