// Pointing at an arrow, with the mouse, a finger or the keyboard: it says what it carries, and
// lights up with its cell in the matrix.
import { html, partAt, parts, say } from "./dom.js";

/**
 * Gives a function to call when the picture has been replaced.
 * @param {HTMLElement} page
 */
export function pointing(page) {
  const tip = html("div", { class: "sojourn-tip", "aria-hidden": "true", hidden: "" });
  /** @type {string | undefined} */
  let key;

  function show() {
    for (const part of parts(page, ".is-lit")) part.classList.remove("is-lit");
    const lit = key ? parts(page, `[data-arrow="${key}"]`) : [];
    const arrow = lit.find((part) => part.ariaLabel);
    tip.hidden = !arrow;
    if (!arrow) return;
    for (const part of lit) part.classList.add("is-lit");
    say(tip, arrow.ariaLabel ?? "");
    page.append(tip);
    // In shares of the page, which a slide may have scaled.
    const whole = page.getBoundingClientRect();
    const box = arrow.getBoundingClientRect();
    const label = (arrow.querySelector("text") ?? arrow).getBoundingClientRect();
    const across = (100 * (label.left + label.width / 2 - whole.left)) / whole.width;
    const isBelow = label.top + label.bottom > box.top + box.bottom;
    tip.style.left = `${across}%`;
    tip.style.top = `${(100 * ((isBelow ? label.bottom : label.top) - whole.top)) / whole.height}%`;
    tip.style.translate = `${-across}% ${isBelow ? "2px" : "calc(-100% - 2px)"}`;
  }

  /** @param {string | undefined} arrow */
  function point(arrow) {
    if (arrow === key) return;
    key = arrow;
    show();
  }

  for (const name of ["pointerover", "focusin"]) {
    page.addEventListener(name, (event) => point(partAt(event)?.dataset.arrow));
  }
  // A finger leaves as soon as it lifts, so its arrow stays lit until the next touch.
  page.addEventListener(
    "pointerleave",
    (event) => event.pointerType === "touch" || point(undefined),
  );
  page.addEventListener("focusout", () => point(undefined));
  page.addEventListener("keydown", (event) => event.key === "Escape" && point(undefined));
  return () => key && show();
}
