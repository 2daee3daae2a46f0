// The token on the diagram, and the bars for the shares of time that it has seen.
/** @import {Run} from "./run.js" */
/** @import {Course, Slots} from "./types.js" */
import { house, ovalOf, say, setAll, shape } from "./dom.js";
import { bringIntoView } from "./scrolling.js";

/** @typedef {{from: number, to: number, done: number}} Hop `done` runs from 0 to 1 */

/**
 * Which state of the diagram stands for a position.
 * @param {Course} course
 * @param {number} position
 */
export function nodeOf({ dots, hidden }, position) {
  return position < dots ? position : Math.max(dots, position - (hidden ?? Infinity));
}

export class Token {
  #ring = shape("ellipse", { class: "sojourn-ring" });
  #ball = shape("circle", { class: "sojourn-token", r: 6 });
  #layer = shape("g", { "aria-hidden": "true" }, this.#ring, this.#ball);
  #bars = shape("path", { class: "sojourn-seen" });
  #page;
  /** @type {number | null} the state that was last scrolled to */
  #followed = null;

  /** @param {HTMLElement} page */
  constructor(page) {
    this.#page = page;
  }

  attach() {
    house(this.#layer, this.#page.querySelector("[data-state]")?.parentNode);
    house(this.#bars, this.#page.querySelector("[data-seen]"));
  }

  /** @param {Slots | null} slots @param {(slot: number) => number} seen */
  drawBars(slots, seen) {
    this.#bars.setAttribute("d", slots ? barsOf(seen, slots) : "");
  }

  /** @param {Course} course @param {Run} run @param {Hop | null} hop */
  draw(course, run, hop) {
    const node = run.position === null ? null : nodeOf(course, run.position);
    const here = this.#oval(node);
    this.#layer.style.display = here ? "" : "none";
    if (course.hidden !== 0) {
      const dots = this.#page.querySelector(`[data-state="${course.dots}"] > text`);
      say(dots, node === course.dots ? run.names[run.position ?? 0] : "⋯");
    }
    if (node !== this.#followed) bringIntoView(this.#page, node ?? course.likeliest, Boolean(hop));
    this.#followed = node;
    if (!here) return;
    const from = hop && nodeOf(course, hop.from);
    const start = this.#oval(from);
    const arrow = this.#page.querySelector(`[data-arrow="${from}-${node}"] .halo path`);
    const isHopping = hop && start && arrow instanceof SVGPathElement;
    const ball = isHopping ? along(seatOf(start), arrow, seatOf(here), hop.done) : seatOf(here);
    setAll(this.#ball, { cx: ball.x, cy: ball.y, "data-at": `${node}` });
    setAll(this.#ring, { cx: here.x, cy: here.y, rx: here.rx, ry: here.ry, opacity: +!isHopping });
  }

  /** @param {number | null} node */
  #oval(node) {
    const state = this.#page.querySelector(`[data-state="${node}"]`);
    return state && ovalOf(state);
  }
}

/** @typedef {{x: number, y: number}} Point */

/** Under the state's name. @param {ReturnType<typeof ovalOf>} oval */
const seatOf = ({ x, y, ry }) => ({ x, y: y + ry - 2 });

/**
 * From one seat, along the arrow, to the other.
 * @param {Point} start @param {SVGPathElement} arrow @param {Point} end @param {number} done
 */
function along(start, arrow, end, done) {
  const share = (done - 0.2) / 0.6;
  const point = arrow.getPointAtLength(arrow.getTotalLength() * Math.min(1, Math.max(0, share)));
  const [seat, pull] = share < 0 ? [start, -3 * share] : [end, 3 * Math.max(0, share - 1)];
  return { x: point.x + pull * (seat.x - point.x), y: point.y + pull * (seat.y - point.y) };
}

/**
 * A bar that is too tall for the axis ends in a point.
 * @param {(slot: number) => number} seen @param {Slots} slots
 */
function barsOf(seen, { feet, is_upright, width, unit, longest }) {
  const bars = Object.entries(feet).map(([position, [x, y]]) => {
    const length = seen(+position) * unit;
    const tip = Math.min(length, longest);
    const side = length > longest + 0.01 ? tip - 5 : tip;
    /** @type {(across: number, along: number) => string} */
    const at = (across, along) =>
      is_upright ? `${x + across} ${y - along}` : `${x + along} ${y + across}`;
    const half = width / 2;
    const corners = [at(-half, 0), at(-half, side), at(0, tip), at(half, side), at(half, 0)];
    return length ? `M${corners.join(" ")}Z` : "";
  });
  return bars.join("");
}
