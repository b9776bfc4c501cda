// The form that files a document: it refuses a file that is too large before sending it, and proposes what it replaces.
{
  const form = document.getElementById("filing");
  const facts = JSON.parse(document.getElementById("filing-facts").textContent);

  // On the document, since upload.js lets a file's change go no further.
  document.addEventListener("change", ({ target }) => {
    const { file, kind, status, supersedes } = form.elements;
    if (target === file) {
      file.setCustomValidity(file.files[0]?.size > facts.mostBytes ? facts.tooLarge : "");
      if (file.validity.customError) file.reportValidity();
    }
    if (target === kind) supersedes.value = facts.likely[kind.value] ?? "";
    if (target === status) supersedes.disabled = status.value !== "in_force";
  }, { capture: true });
}
