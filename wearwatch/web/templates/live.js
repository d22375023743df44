// Keeps a page current by fetching it again: soon after an action, then every half minute.
// The pages work without it.
(() => {
  const SLOWEST_MS = 30000;
  const main = document.querySelector("main");
  let delayMs = "expecting" in main.dataset ? 700 : SLOWEST_MS;

  const inUse = () =>
    main.querySelector("details[open], input:focus, select:focus") ||
    [...main.querySelectorAll("input")].some((input) => input.value !== input.defaultValue) ||
    String(getSelection());

  async function refresh() {
    const response = await fetch(location.href, { headers: { Accept: "text/html" } });
    if (response.redirected || response.status === 404) return location.reload();
    if (!response.ok) throw new Error(response.statusText);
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
