// Formulas and tables that are too wide for the screen.
import { html } from "../../../sojourn_lab/explorer/static/dom.js";
import { every } from "./page.js";

const SMALLEST = 0.68; // of a formula's natural size
// A matrix has more columns than these, and must keep its shape.
const STACKABLE =
  "main .wide > table:has(td .formula, .words):not(.output :has(tr > :nth-child(5)))";

/** A table of words or formulas that does not fit becomes a card for each row. */
function stackTables() {
  for (const table of every(STACKABLE)) {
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

/**
 * The items in groups, with a new one begun at each that fits.
 * @param {Element[]} items @param {(item: Element, before: Element) => boolean} begins
 */
function runsOf(items, begins) {
  /** @type {Element[][]} */
  const groups = [];
  items.forEach((item, k) => {
    if (!k || begins(item, items[k - 1])) groups.push([]);
    groups[groups.length - 1].push(item);
  });
  return groups;
}

/**
 * Let a formula take several lines: between its equations first, then at a sign. Each piece
 * becomes a formula of its own, since Chromium breaks none.
 * @param {Element} row @param {number} room
 */
function allowBreaks(row, room) {
  /** @param {Element} item @returns {Element[]} */
  const opened = (item) =>
    item.localName === "mrow" && item.getBoundingClientRect().width > room
      ? [...item.children].flatMap(opened)
      : [item];
  const isSign = (/** @type {Element} */ item, /** @type {string} */ signs) =>
    item.localName === "mo" && signs.includes(item.textContent || " ");
  const all = opened(row);
  const count = (/** @type {Element} */ item, /** @type {string} */ signs) =>
    all.slice(0, all.indexOf(item)).filter((each) => isSign(each, signs)).length;
  const isOutside = (/** @type {Element} */ item) => count(item, "([") === count(item, ")]");
  /** @type {((item: Element, before: Element) => boolean)[]} */
  const levels = [
    (_, before) => before.localName === "mspace" && before.getBoundingClientRect().width > 10,
    (item) => isSign(item, "=≈≤≥") && isOutside(item),
    (item, before) => isSign(before, "+−×") && isOutside(item),
    (_, before) => isSign(before, "+−×,∣"),
  ];
  /** @param {Element[]} items @param {number} depth @returns {Element} */
  function pieceOf(items, depth) {
    if (depth < levels.length) {
      const pieces = runsOf(items, levels[depth]).map((run) => pieceOf(run, depth + 1));
      return html("span", { class: "breaks" }, ...pieces);
    }
    const [math, inner] = ["math", "mrow"].map((tag) =>
      document.createElementNS(row.namespaceURI, tag),
    );
    math.setAttribute("displaystyle", "true");
    math.appendChild(inner).append(...items);
    return math;
  }
  row.parentElement?.replaceWith(pieceOf(all, 0));
}

/** A formula that is a little too wide shrinks, rather than hide its end. */
function fitFormulas() {
  for (const math of every(".bench p > math[display=block]"))
    math.parentElement?.classList.add("formula", "wide");
  const rows = every(".formula.wide > math > mrow:only-child:not(:has(mtable))").map((row) => {
    const room = row.closest(".formula")?.clientWidth ?? 0;
    return { row, room, isLong: room > 0 && 0.85 * row.getBoundingClientRect().width > room };
  });
  for (const { row, room, isLong } of rows) if (isLong) allowBreaks(row, room);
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
  const scrolls = boxes.map((box) => box.clientWidth > 0 && box.scrollWidth > box.clientWidth + 3);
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
