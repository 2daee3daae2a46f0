// Dragging a state. Dropped on another it makes an arrow, brought back it makes a loop, and
// dropped anywhere else it has moved.
/** @import {Spot} from "../../../sojourn_lab/explorer/static/types.js" */
import { ovalOf, partAt, parts, setAll, shape } from "../../../sojourn_lab/explorer/static/dom.js";

const WOBBLE = 6; // in points; less than this is a click

/**
 * @param {SVGSVGElement} picture
 * @param {MouseEvent} event
 * @returns {Spot}
 */
export function spotOf(picture, event) {
  const point = new DOMPoint(event.clientX, event.clientY);
  const { x, y } = point.matrixTransform(picture.getScreenCTM()?.inverse());
  const box = picture.viewBox.baseVal;
  /** @type {(value: number, low: number, span: number) => number} */
  const within = (value, low, span) => Math.max(low + 24, Math.min(value, low + span - 24));
  return [within(x, box.x, box.width), within(y, box.y, box.height)];
}

/** A dashed state or arrow that is not yet part of the chain. */
export class Ghost {
  #line = shape("line");
  #circle = shape("circle");
  #layer = shape("g", { class: "sojourn-ghost" }, this.#line, this.#circle);

  /** @param {Element} picture @param {Spot} from @param {Spot} to @param {boolean} isState */
  show(picture, [x1, y1], [x2, y2], isState) {
    setAll(this.#line, { x1, y1, x2, y2 });
    setAll(this.#circle, { cx: x2, cy: y2, r: isState ? 16 : 3 });
    picture.append(this.#layer);
  }

  hide() {
    this.#layer.remove();
  }
}

/**
 * @param {HTMLElement} page
 * @param {Ghost} ghost
 * @param {object} actions
 * @param {(state: SVGGElement) => void} actions.tap
 * @param {(state: SVGGElement, to: Spot) => void} actions.move
 * @param {(from: SVGGElement, to: SVGGElement) => void} actions.join
 */
export function dragging(page, ghost, { tap, move, join }) {
  /** @type {{state: SVGGElement, grip: Spot, hasMoved: boolean, hasLeft: boolean} | null} */
  let held = null;

  /** @param {SVGSVGElement} picture @param {Spot} spot */
  const stateAt = (picture, [x, y]) =>
    parts(picture, "[data-state]").find((state) => {
      const oval = ovalOf(state);
      return Math.hypot((x - oval.x) / (oval.rx + 3), (y - oval.y) / (oval.ry + 3)) <= 1;
    });

  // A finger on a state drags it, and a finger anywhere else scrolls the notebook.
  page.addEventListener("touchstart", (event) => {
    if (partAt(event)?.dataset.state) event.preventDefault();
  });
  page.addEventListener("pointerdown", (event) => {
    const state = partAt(event);
    if (event.button || !state?.dataset.state || !state.ownerSVGElement) return;
    held = { state, grip: spotOf(state.ownerSVGElement, event), hasMoved: false, hasLeft: false };
    state.setPointerCapture(event.pointerId);
  });
  page.addEventListener("pointermove", (event) => {
    const picture = held?.state.ownerSVGElement;
    if (!held || !picture) return;
    const spot = spotOf(picture, event);
    const [target, { x, y }] = [stateAt(picture, spot), ovalOf(held.state)];
    held.hasMoved ||= Math.hypot(spot[0] - held.grip[0], spot[1] - held.grip[1]) > WOBBLE;
    held.hasLeft ||= target !== held.state;
    if (held.hasMoved) ghost.show(picture, [x, y], spot, !target);
  });
  page.addEventListener("pointerup", (event) => {
    const [drag, picture] = [held, held?.state.ownerSVGElement];
    held = null;
    if (!drag || !picture) return;
    ghost.hide();
    const spot = spotOf(picture, event);
    const target = stateAt(picture, spot);
    if (!drag.hasMoved) tap(drag.state);
    else if (target && drag.hasLeft) join(drag.state, target);
    else move(drag.state, spot);
  });
  page.addEventListener("pointercancel", () => {
    held = null;
    ghost.hide();
  });
}
