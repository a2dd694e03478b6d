// Filters, keys, and the lists and plots that open on request. Text reaches the page only as text nodes.

/** @typedef {[kind: string, status: string, failure: string, accepted: number]} Check */
/** @type {{checks: Check[], loops: Invariant[]}} */
const data = JSON.parse(document.getElementById("data").textContent);
const filters = /** @type {HTMLFormElement} */ (document.getElementById("filters"));
const WORST_FIRST = ["violated", "unknown", "proved", "unreachable"];

/** @type {(selector: string) => HTMLElement[]} */
const all = (selector) => [...document.querySelectorAll(selector)];

/** @type {(node: HTMLElement) => Check[]} */
const checksOf = (node) => node.dataset.checks.split(" ").map((index) => data.checks[Number(index)]);

function applyFilters() {
  const chosen = new FormData(filters);
  const [kind, ticked] = [chosen.get("kind"), new Set(chosen.keys())];
  /** @type {(check: Check) => boolean} */
  const passes = (check) => ticked.has(check[1]) && (!kind || kind === check[0]) && (!check[3] || ticked.has("accepted"));
  for (const node of all("[data-checks]")) {
    const shown = checksOf(node).filter(passes);
    const worst = WORST_FIRST.find((status) => shown.some((check) => check[1] === status)) ?? "";
    if (node.className !== worst) node.className = worst;
  }
  for (const node of all("[data-check]")) node.hidden = !passes(data.checks[Number(node.dataset.check)]);
  for (const node of all("[data-loop], .card.invariants")) node.hidden = !ticked.has("invariants");
}

/** @type {(button: HTMLElement) => HTMLElement} */
function checkList(button) {
  const row = (/** @type {Check} */ [kind, status, failure]) => {
    const text = `${status === "violated" ? "" : status === "unknown" ? "cannot rule out that " : "ruled out that "}${failure}`;
    const parts = text.split("`").map((part, index) => (index % 2 ? element("code", {}, part) : part));
    return element("div", { class: status }, element("span", { class: "tag" }, status), " ", element("b", {}, kind), " ", ...parts);
  };
  const list = element("aside", { class: "card list" });
  for (const check of checksOf(button)) list.append(row(check));
  return list;
}

/** Opens what `make` builds after the button's parent, or closes it again.
 * @type {(button: HTMLElement, make: () => HTMLElement) => void} */
function toggle(button, make) {
  const wasOpen = button.getAttribute("aria-expanded") === "true";
  button.setAttribute("aria-expanded", String(!wasOpen));
  if (wasOpen) button.parentElement.nextElementSibling.remove();
  else button.parentElement.after(make());
}

/** Moves the focus to the next or previous match, going round at the ends.
 * @type {(selector: string, forward: boolean) => void} */
function step(selector, forward) {
  const nodes = forward ? all(selector) : all(selector).reverse();
  const [here, side] = [document.activeElement, forward ? Node.DOCUMENT_POSITION_FOLLOWING : Node.DOCUMENT_POSITION_PRECEDING];
  const next = nodes.find((node) => here.compareDocumentPosition(node) & side) ?? nodes[0];
  next?.focus({ preventScroll: true });
  next?.scrollIntoView({ block: "center" });
}

filters.addEventListener("change", applyFilters);

document.getElementById("theme").addEventListener("click", () => {
  const { style } = document.documentElement;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
});

document.querySelector("main").addEventListener("click", ({ target }) => {
  const mark = getSelection().isCollapsed ? target.closest("mark") : null;
  const button = target.closest("button.plot, .line > button") ?? mark?.closest(".line").firstElementChild;
  if (button?.matches(".plot")) toggle(button, () => figure(data.loops[Number(button.closest("aside").dataset.loop)]));
  else if (button) toggle(button, () => checkList(button));
});

document.querySelector("main").addEventListener("mouseover", ({ target }) => {
  const mark = target.closest("mark");
  if (mark) mark.title = checksOf(mark).map(([kind, status]) => `${kind}: ${status}`).join("\n");
});

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target instanceof HTMLSelectElement) return;
  if (event.key === "n" || event.key === "p") step("main [data-check]:not([hidden])", event.key === "n");
  if (event.key === "j" || event.key === "k") step('.line > button:not([class=""])', event.key === "j");
});
