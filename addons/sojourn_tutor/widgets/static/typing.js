// The small box in which a name or a weight is typed, over the place that it is for.
/** @import {Spot} from "../../../sojourn_lab/explorer/static/types.js" */
import { html } from "../../../sojourn_lab/explorer/static/dom.js";

/**
 * Enter or leaving the box gives what was typed, and Escape gives null.
 * @param {HTMLElement} page
 * @param {Spot} spot
 * @param {{label: string, value: string, isBegun?: boolean}} question
 * @returns {Promise<string | null>}
 */
export function typed(page, [x, y], { label, value, isBegun = false }) {
  const input = html("input", { value, autocapitalize: "off", spellcheck: "false", size: "10" });
  const box = html("label", { class: "sojourn-tip sojourn-typing" }, label, input);
  const picture = /** @type {SVGSVGElement} */ (page.querySelector("svg"));
  const point = new DOMPoint(x, y).matrixTransform(picture.getScreenCTM() ?? undefined);
  const whole = page.getBoundingClientRect();
  const across = (100 * (point.x - whole.left)) / whole.width;
  const down = (100 * (point.y - whole.top)) / whole.height;
  box.style.cssText = `left:${across}%;top:${down}%;translate:${-across}% ${-down}%`;
  page.append(box);
  input.focus();
  input.setSelectionRange(isBegun ? value.length : 0, value.length);
  return new Promise((resolve) => {
    let isCancelled = false;
    input.addEventListener("keydown", (event) => {
      event.stopPropagation();
      if (event.isComposing || !["Enter", "Escape"].includes(event.key)) return;
      event.preventDefault();
      isCancelled = event.key === "Escape";
      page.focus();
    });
    input.addEventListener("blur", () => {
      box.remove();
      resolve(isCancelled ? null : input.value.trim());
    });
  });
}
