// Sends a file as soon as it is dropped, and shows the reading again after each change.
// The import page works without it.
(() => {
  const upload = document.getElementById("upload");
  if (upload) {
    upload.elements.file.addEventListener("change", () => upload.requestSubmit());
    upload.addEventListener("submit", () => (upload.querySelector("button").textContent = "Reading…"));
    document.addEventListener("dragover", (event) => event.preventDefault());
    document.addEventListener("drop", (event) => {
      event.preventDefault();
      if (event.dataTransfer.files.length !== 1) return;
      upload.elements.file.files = event.dataTransfer.files;
      upload.requestSubmit();
    });
    return;
  }

  const form = document.getElementById("reading");
  let latest = 0;

  form.addEventListener("change", async (event) => {
    if (event.target.name.startsWith("part-")) return;
    const mine = ++latest;
    const body = new URLSearchParams(new FormData(form));
    const options = { method: "POST", body, headers: { Accept: "text/html" } };
    const answer = await fetch("./import", options).then((response) => response.text(), () => "");
    if (mine !== latest) return;
    const fresh = new DOMParser().parseFromString(answer, "text/html").getElementById("reading");
    if (!fresh) return form.submit();
    const focused = document.activeElement.id;
    form.replaceChildren(...fresh.children);
    document.getElementById(focused)?.focus({ preventScroll: true });
  });
  form.addEventListener("submit", () => ++latest);
})();
