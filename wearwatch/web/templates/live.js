// Keeps a page current by fetching it again: soon after an action, then every half minute.
// The pages work without it.
(() => {
  const SLOWEST_MS = 30000;
  const main = document.querySelector("main");
  let delayMs = "expecting" in main.dataset ? 700 : SLOWEST_MS;
  let typed = false;
  main.addEventListener("input", () => (typed = true));

  const inUse = () => main.querySelector("details[open], :focus") || String(getSelection()) || typed;

  async function refresh() {
    const response = await fetch(location.href, { headers: { Accept: "text/html" } });
    if (response.redirected) return location.reload();
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (inUse()) return;
    main.replaceChildren(...page.querySelector("main").children);
    document.title = page.title;
  }

  async function tick() {
    if (!document.hidden) {
      const answered = await refresh().then(() => true, () => false);
      document.getElementById("unreachable").hidden = answered;
    }
    delayMs = Math.min(delayMs * 1.3, SLOWEST_MS);
    setTimeout(tick, delayMs);
  }
  setTimeout(tick, delayMs);
})();
