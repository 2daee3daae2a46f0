// The customers in a queue's room, walking from one spot to the next.
/** @import {Crowd} from "./crowd.js" */
/** @import {Seating, Spot} from "./types.js" */
import { house, parts, say, setAll, shape } from "./dom.js";

const COATS = ["#E69F00", "#CC79A7", "#009E73"];

/** @param {number} id */
export const coatOf = (id) => COATS[id % COATS.length];

/** @param {Spot} spot */
const moved = ([x, y]) => `${x}px ${y}px`;

/** @param {string} coat */
const person = (coat) => [
  shape("path", { d: "M-2.5 0V-9M2.5 0V-9", stroke: "currentColor", "stroke-width": 2.4 }),
  shape("rect", { x: -6, y: -22, width: 12, height: 15, rx: 4.5, fill: coat }),
  shape("circle", { cy: -27.5, r: 4.6, fill: coat }),
];

/** @param {string} paint */
const car = (paint) => [
  shape("path", { d: "M-17-4v-6q0-2 3-2.5l5-6.5h12l6 6q8 1 8 4v5z", fill: paint }),
  shape("path", { d: "M-11.5-12.5l3.5-5h4.5v5zM-2-12.5v-5h4.3l5 5z", fill: "#fff" }),
  ...[-10, 10].flatMap((cx) => [
    shape("circle", { cx, cy: -3.5, r: 3.8, fill: "currentColor" }),
    shape("circle", { cx, cy: -3.5, r: 1.6, fill: "#8A8A8A" }),
  ]),
];

export class Customers {
  #others = shape("text", { class: "sojourn-others" });
  #layer = shape("g", { "aria-hidden": "true" }, this.#others);
  /** @type {Map<number, SVGGElement>} */
  #figures = new Map();
  /** @type {SVGGElement[]} */
  #servers = [];

  /** @param {HTMLElement} page */
  attach(page) {
    this.#servers = parts(page, "[data-server]");
    house(this.#layer, this.#servers.at(0)?.parentNode);
  }

  /**
   * @param {Crowd} crowd
   * @param {Seating} seating
   * @param {number} walk how long a walk takes, in milliseconds
   */
  draw(crowd, seating, walk) {
    this.#layer.parentElement?.style.setProperty("--walk", `${walk}ms`);
    for (const { id, wasServed } of crowd.gone.splice(0)) {
      if (walk) this.#leave(id, wasServed, seating, walk);
    }
    const before = this.#figures;
    this.#figures = new Map();
    /** @type {(id: number | null | undefined, spot: Spot, rides: boolean) => void} */
    const place = (id, spot, rides) => {
      if (!id) return;
      const figure = before.get(id) ?? this.#enter(id, seating, walk);
      before.delete(id);
      this.#figures.set(id, figure);
      figure.style.translate = moved(spot);
      figure.classList.toggle("rides", rides);
    };
    this.#servers.forEach((server, k) => {
      const id = crowd.serving[k];
      server.classList.toggle("is-busy", Boolean(id));
      server.style.translate = moved(id && seating.drive ? seating.drive : [0, 0]);
      place(id, seating.serving[k], seating.drive !== null);
    });
    for (const [k, spot] of seating.waiting.entries()) place(crowd.waiting[k], spot, false);
    for (const figure of before.values()) figure.remove();

    const unseen = crowd.size - this.#figures.size;
    say(this.#others, unseen ? `+${unseen}` : "");
    setAll(this.#others, { x: Math.max(seating.door[0] + 8, 36), y: seating.door[1] - 7 });
  }

  /** @param {number} id @param {Seating} seating @param {number} walk */
  #enter(id, { street, has_cars }, walk) {
    const body = (has_cars ? car : person)(coatOf(id));
    const figure = shape("g", { class: "sojourn-customer" }, ...body);
    figure.style.translate = moved(street);
    this.#layer.append(figure);
    // The browser must see the figure in the street, or there is nowhere for it to walk from.
    if (walk) figure.getBoundingClientRect();
    return figure;
  }

  /** @param {number} id @param {boolean} wasServed @param {Seating} seating @param {number} walk */
  #leave(id, wasServed, seating, walk) {
    const figure = this.#figures.get(id) ?? (wasServed ? null : this.#enter(id, seating, 0));
    if (!figure) return;
    this.#figures.delete(id);
    figure.classList.add("is-leaving");
    const [street, door] = [moved(seating.street), moved(seating.door)];
    /** @type {Keyframe[]} */
    let route = [
      { opacity: 1, offset: 0.4 },
      { opacity: 1, offset: 0.8 },
      { opacity: 0, translate: moved(seating.exit) },
    ];
    if (wasServed && seating.drive) route[0].translate = figure.style.translate; // the van is parking
    if (!wasServed) {
      const cross = "M-16 -33l8 8m0 -8l-8 8";
      figure.append(shape("path", { d: cross, stroke: "#D55E00", "stroke-width": 2.4 }));
      route = [street, door, door, street].map((translate, k) => ({
        translate,
        opacity: +(k < 3),
      }));
    }
    figure.animate(route, { duration: 1.6 * walk, fill: "forwards" }).onfinish = () =>
      figure.remove();
  }
}
