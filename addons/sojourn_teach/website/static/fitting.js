// Formulas and tables that are too wide for the screen.
import { html } from "../../../sojourn_lab/explorer/static/dom.js";
import { every } from "./page.js";

const SMALLEST = 0.68; // of a formula's natural size

/** A table of words or formulas that does not fit becomes a card for each row. */
function stackTables() {
  for (const table of every("main .wide > table:not(.output table):has(.formula, .words)")) {
    const box = /** @type {HTMLElement} */ (table.parentElement);
    if (table.dataset.room === `${box.clientWidth}` || !box.clientWidth) continue;
    table.dataset.room = `${box.clientWidth}`;
    table.classList.remove("stacked");
    if (box.scrollWidth <= box.clientWidth + 3) continue;
    const headings = every("thead tr > *", table);
    for (const cell of every("tbody td:not(:empty, :has(.label))", table)) {
      const heading =
        headings[/** @type {HTMLTableCellElement} */ (cell).cellIndex]?.cloneNode(true);
      const label = html(
        "span",
        { class: "label", "aria-hidden": "true" },
        ...(heading?.childNodes ?? []),
      );
      cell.replaceChildren(label, html("span", {}, ...cell.childNodes));
    }
    table.classList.add("stacked");
  }
}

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
  stackTables();
  fitFormulas();
  const boxes = every(".wide, .formula");
  const scrolls = boxes.map((box) => box.scrollWidth > box.clientWidth + 3);
  boxes.forEach((box, k) => {
    box.classList.toggle("scrolls", scrolls[k]);
    if (scrolls[k]) box.tabIndex = 0;
    else box.removeAttribute("tabindex");
  });
}

export function keepFitted() {
  new ResizeObserver(() => requestAnimationFrame(markScrollers)).observe(document.body);
  document.fonts.addEventListener("loadingdone", markScrollers);
}
