// The server carries a form out once, but a second click would drop its first answer, such as a new token.
document.addEventListener("click", (event) => {
  const button = event.target.closest("button, input");
  if (event.detail > 1 && button?.type === "submit" && button.form?.method === "post") event.preventDefault();
}, { capture: true });
