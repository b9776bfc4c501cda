// Redraws the page's results when the workers have new ones.
(() => {
  const POLL_MS = 1000;

  async function poll() {
    const shown = document.getElementById("live");
    try {
      if (!document.hidden) {
        const response = await fetch(location.href, { headers: { "X-Version-Shown": shown.dataset.version } });
        if (response.status === 200) {
          const fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("live");
          if (fresh) shown.replaceWith(fresh);
          else return location.reload(); // signed out
        }
        document.getElementById("offline").hidden = response.ok;
      }
    } catch {
      document.getElementById("offline").hidden = false;
    }
    setTimeout(poll, POLL_MS);
  }

  setTimeout(poll, POLL_MS);
})();
