// Sends a form without leaving the page, so that its file stays chosen while a question about it is answered.
document.addEventListener("submit", async (event) => {
  const form = event.target.closest("form[data-keeps-file]");
  if (!form) return;
  event.preventDefault();
  const button = form.querySelector("button");
  button.disabled = true;
  try {
    const response = await fetch(location.href, { method: "POST", body: new FormData(form), headers: { "X-Keeps-File": "1" } });
    if (response.status === 201) return location.assign(response.headers.get("Location"));
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
    form.querySelector("#answers").replaceChildren(...fresh.querySelector("#answers").childNodes);
  } catch {
    form.submit(); // the browser then shows what went wrong
  } finally {
    button.disabled = false;
  }
});

// The admin's theme would write the file's name into the nearest text box.
document.addEventListener("change", (event) => {
  if (event.target.matches("form:is([data-keeps-file], [data-plain-file]) [type=file]")) event.stopPropagation();
}, { capture: true });
