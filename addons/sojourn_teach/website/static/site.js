// What every page of the site runs.
import { Replay } from "./replay.js";
import { search } from "./search.js";

const SMALLEST = 0.68; // of a formula's natural size

/** @param {string} selector */
const every = (selector) => /** @type {HTMLElement[]} */ ([...document.querySelectorAll(selector)]);

for (const box of every(".explorer")) new Replay(box, JSON.parse(box.dataset.recording ?? ""));

for (const results of every("#results")) {
  const query = new URLSearchParams(location.search).get("q") ?? "";
  for (const field of every("[name=q]")) field.setAttribute("value", query);
  search(results, Reflect.get(globalThis, "sojournSections"), query);
}

// The contents stand open beside the text, if there is room.
const roomy = matchMedia("(min-width: 1100px)");
const placeContents = () => every("#contents")[0].toggleAttribute("open", roomy.matches);
roomy.addEventListener("change", placeContents);
placeContents();

/** A formula that is a little too wide shrinks, rather than hide its end. */
function fitFormulas() {
  const formulas = every(".formula.wide > math").filter((math) => math.checkVisibility());
  const shares = formulas.map((math) => {
    const natural = math.getBoundingClientRect().width / +(math.dataset.share ?? 1);
    return Math.max(
      SMALLEST,
      Math.min(1, (0.98 * (math.parentElement?.clientWidth ?? 0)) / natural),
    );
  });
  formulas.forEach((math, k) => {
    if (Math.abs(shares[k] - +(math.dataset.share ?? 1)) < 0.015) return;
    math.dataset.share = `${shares[k]}`;
    math.style.setProperty("--share", `${shares[k]}`);
  });
}

/** The keyboard must be able to reach whatever scrolls sideways, and nothing else. */
function markScrollers() {
  fitFormulas();
  const boxes = every(".wide, .formula");
  const scrolls = boxes.map((box) => box.scrollWidth > box.clientWidth + 3);
  boxes.forEach((box, k) => {
    box.classList.toggle("scrolls", scrolls[k]);
    if (scrolls[k]) box.tabIndex = 0;
    else box.removeAttribute("tabindex");
  });
}
new ResizeObserver(() => requestAnimationFrame(markScrollers)).observe(document.body);
document.fonts.addEventListener("loadingdone", markScrollers);
