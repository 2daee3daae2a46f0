// The keyboard's way round a diagram: Tab reaches its states and its arrows, and the arrow keys
// move among them.
import { partAt, parts } from "./dom.js";

/** @type {Record<string, number>} */
const STEPS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

export class Focus {
  /** @type {Record<string, string | undefined>} the key that Tab stops at, for each kind */
  #stops = {};
  #page;

  /** @param {HTMLElement} page */
  constructor(page) {
    this.#page = page;
    page.addEventListener("focusin", (event) => {
      const part = partAt(event);
      if (!part) return;
      const kind = kindOf(part);
      this.#stops[kind] = part.dataset[kind];
      this.#number(kind);
    });
    page.addEventListener("keydown", (event) => {
      const [part, step] = [partAt(event), STEPS[event.key]];
      if (!part || !step || event.shiftKey) return;
      event.preventDefault();
      const all = this.#all(kindOf(part));
      all.at((all.indexOf(part) + step) % all.length)?.focus();
    });
  }

  /**
   * Replace the picture, and leave the focus where it was.
   * @param {() => void} redraw
   */
  keptThrough(redraw) {
    const held = document.activeElement;
    const wasInside = held instanceof SVGGElement && this.#page.contains(held);
    redraw();
    const stops = { state: this.#number("state"), arrow: this.#number("arrow") };
    if (wasInside && !held.isConnected) {
      (stops[kindOf(held)] ?? stops.state ?? this.#page).focus({ preventScroll: true });
    }
  }

  /** @param {string} kind */
  #all(kind) {
    return parts(this.#page, `[data-${kind}][aria-label]`);
  }

  /** @param {string} kind */
  #number(kind) {
    const all = this.#all(kind);
    const stop = all.find((part) => part.dataset[kind] === this.#stops[kind]) ?? all.at(0);
    for (const part of all) {
      const index = part === stop ? "0" : "-1";
      if (part.getAttribute("tabindex") !== index) part.setAttribute("tabindex", index);
    }
    return stop;
  }
}

/** @param {SVGGElement} part */
function kindOf(part) {
  return part.dataset.state ? "state" : "arrow";
}
