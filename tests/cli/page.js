// Appended to a report of the program in page.rs: uses the page, and leaves the outcome in its title.

/** @type {(what: string, found: unknown, wanted: unknown) => void} */
function expect(what, found, wanted) {
  if (JSON.stringify(found) !== JSON.stringify(wanted)) throw new Error(`${what}: ${JSON.stringify(found)}`);
}

/** @type {(selector: string) => HTMLElement} */
const one = (selector) => document.querySelector(selector);
/** @type {(selector: string) => number} */
const count = (selector) => document.querySelectorAll(selector).length;
/** @type {(key: string) => boolean} */
const press = (key) => document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
/** @type {(select: HTMLSelectElement, text: string) => void} */
function choose(select, text) {
  select.selectedIndex = [...select.options].findIndex((option) => option.text === text);
  select.dispatchEvent(new Event("change", { bubbles: true }));
}

try {
  expect("elements made from the user's text", [count("img"), count("script"), window.ran ?? 0], [0, 4, 0]);
  expect("the comment", one(".c").textContent, "// \x3c/script>\x3cimg src=x onerror='ran=1'>\x3c!--");
  expect("the violation", one("mark.violated").textContent.length > 0, true);

  press("n");
  expect("the focus", document.activeElement.matches(".card.violated"), true);
  press("k");
  document.activeElement.click();
  expect("the checks of a line", one(".list").textContent.includes("division-by-zero"), true);

  one("input[name=violated]").click();
  expect("filtered by status", [count("mark.violated"), one(".card.violated").hidden], [0, true]);
  one("input[name=violated]").click();
  choose(one("select[name=kind]"), "division-by-zero");
  expect("filtered by kind", [count("mark.proved"), one(".card.violated").hidden], [0, false]);

  // The invariant is 0 <= j <= i <= 6 and k == 2*i.
  one("button.plot").click();
  const [across, up] = document.querySelectorAll("figure select");
  for (const [x, y, points] of [["i", "j", 28], ["i", "k", 7], ["j", "j", 7]]) {
    choose(across, x);
    choose(up, y);
    expect(`the points on ${x} and ${y}`, count("figure circle"), points);
  }

  const before = getComputedStyle(document.body).backgroundColor;
  one("#theme").click();
  expect("the theme changes", getComputedStyle(document.body).backgroundColor !== before, true);
  document.title = "all passed";
} catch (error) {
  document.title = String(error);
}
