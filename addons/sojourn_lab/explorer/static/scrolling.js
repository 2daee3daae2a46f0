// A line of states that is too long for its panel.
import { ovalOf } from "./dom.js";

/** The panel that scrolls around a part, and its pixels to a point. @param {Element | null} part */
function scrollerOf(part) {
  const box = part?.closest("[data-scrolls]");
  const whole = box?.querySelector("svg")?.viewBox.baseVal;
  return box && whole && { box, start: whole.x, scale: box.scrollWidth / whole.width };
}

/**
 * Put a state in the middle, if it is near an edge or beyond it.
 * @param {HTMLElement} page @param {number} node @param {boolean} glides
 */
export function bringIntoView(page, node, glides = false) {
  const [state, first, second] = [node, 0, 1].map((k) => page.querySelector(`[data-state="${k}"]`));
  const scroller = scrollerOf(state);
  if (!scroller || !state || !first || !second) return;
  const { box, start, scale } = scroller;
  const x = scale * (ovalOf(state).x - start);
  const pitch = scale * Math.abs(ovalOf(second).x - ovalOf(first).x) || 1;
  if (x > box.scrollLeft + pitch && x < box.scrollLeft + box.clientWidth - pitch) return;
  // By whole states, so that the edge cuts no number in two.
  const left = pitch * Math.round((x - box.clientWidth / 2) / pitch);
  box.scrollTo({ left, behavior: glides ? "smooth" : "instant" });
}

/** When the cut is out of view, its counts wait at the edge. @param {HTMLElement} page */
export function keepCountsInView(page) {
  const counts = /** @type {SVGGElement | null} */ (page.querySelector("[data-counts]"));
  const scroller = scrollerOf(counts);
  if (!counts || !scroller) return;
  const [{ box, scale }, x] = [scroller, Number(counts.dataset.counts)];
  const [left, right] = [box.scrollLeft / scale, (box.scrollLeft + box.clientWidth) / scale];
  counts.style.translate = `${Math.min(Math.max(x, left + 68), right - 62) - x}px`;
}
