// The customers of a network: one walks each move's route, and the rest stand at their stations.
/** @import {Hop} from "./token.js" */
/** @import {Places, Route, Spot} from "./types.js" */
import { Crowd } from "./crowd.js";
import { coatOf } from "./customers.js";
import { house, say, setAll, shape } from "./dom.js";

export const OUTSIDE = -1;

/** @param {SVGCircleElement} dot @param {Spot} spot @param {boolean} glides */
function stand(dot, [x, y], glides) {
  dot.style.translate = `${x}px ${y}px`;
  dot.classList.toggle("glides", glides);
}

export class Traffic {
  /** @type {Crowd[]} */
  #crowds = [];
  /** @type {number[]} each station's customers, summed over time up to the last move */
  #areas = [];
  #lastMoveAt = 0;
  #lastId = 0;
  /** @type {{id: number, route: Route} | null} who made the last move */
  #walker = null;
  /** @type {Map<number, SVGCircleElement>} */
  #dots = new Map();
  /** @type {SVGTextElement[]} */
  #totals = [];
  #layer = shape("g", { "aria-hidden": "true" });
  #isStale = false;
  #wasWalking = false;
  #page;
  left = 0;

  /** @param {HTMLElement} page */
  constructor(page) {
    this.#page = page;
  }

  get counts() {
    return this.#crowds.map((crowd) => crowd.size);
  }

  /** @param {number[]} counts @param {Places[]} stations */
  begin(counts, stations) {
    this.#crowds = counts.map((count, i) => {
      const crowd = this.#crowds.at(i) ?? new Crowd(() => ++this.#lastId);
      crowd.fill(count, stations.at(i)?.servers ?? Infinity);
      return crowd;
    });
    this.#areas = counts.map(() => 0);
    this.#lastMoveAt = this.left = 0;
    this.#walker = null;
    this.#isStale = true;
  }

  /** @param {Route} route @param {number} time */
  follow(route, time) {
    const [from, to] = route;
    this.#areas = this.#areas.map((_, i) => this.#area(i, time));
    this.#lastMoveAt = time;
    const id = from === OUTSIDE ? ++this.#lastId : this.#crowds[from].finish();
    if (!id) return;
    if (to === OUTSIDE) this.left += 1;
    else this.#crowds[to].admit(id);
    this.#walker = { id, route };
    this.#isStale = true;
  }

  /** @param {number} i @param {number} time */
  #area(i, time) {
    return (this.#areas[i] ?? 0) + (this.#crowds[i]?.size ?? 0) * (time - this.#lastMoveAt);
  }

  /** The mean number seen at a station. @param {number} i @param {number} time */
  mean(i, time) {
    return time ? this.#area(i, time) / time : 0;
  }

  /** The picture has been replaced. */
  attach() {
    house(this.#layer, this.#page.querySelector("[data-station]")?.parentNode);
    this.#isStale = true;
  }

  /** @param {Places[]} stations @param {Hop | null} hop @param {number} walk in milliseconds */
  draw(stations, hop, walk) {
    const walker = hop && this.#walker;
    if (this.#isStale || (this.#wasWalking && !walker)) {
      this.#layer.style.setProperty("--walk", `${walk / 3}ms`);
      this.#seat(stations, walker?.id);
    }
    this.#isStale = false;
    this.#wasWalking = Boolean(walker);
    if (!hop || !walker) return;
    const path = this.#page.querySelector(`[data-arrow="${walker.route.join(" ")}"] .halo path`);
    const dot = this.#dots.get(walker.id);
    if (!dot || !(path instanceof SVGPathElement)) return;
    const { x, y } = path.getPointAtLength(path.getTotalLength() * Math.min(1, hop.done));
    stand(dot, [x, y], false);
  }

  /** @param {Places[]} stations @param {number | undefined} walking */
  #seat(stations, walking) {
    const before = this.#dots;
    this.#dots = new Map();
    /** @param {number} id */
    const dotOf = (id) => {
      const dot =
        before.get(id) ?? shape("circle", { class: "sojourn-dot", r: 4.2, fill: coatOf(id) });
      before.delete(id);
      house(dot, this.#layer);
      this.#dots.set(id, dot);
      return dot;
    };
    if (walking) dotOf(walking);
    for (const total of this.#totals.splice(stations.length)) total.remove();
    stations.forEach((places, i) => {
      const crowd = this.#crowds.at(i);
      for (const where of /** @type {const} */ (["serving", "waiting"])) {
        places[where].forEach((spot, k) => {
          const id = crowd?.[where][k];
          if (id && id !== walking) stand(dotOf(id), spot, true);
        });
      }
      this.#totals[i] ??= shape("text", { class: "sojourn-total" });
      const [x, floor] = places.count;
      const top = places.waiting.slice(0, crowd?.waiting.length ?? 0).at(-1)?.[1] ?? 0;
      house(setAll(this.#totals[i], { x, y: Math.min(floor, top - 8) }), this.#layer);
      say(this.#totals[i], crowd ? `${crowd.size}` : "");
    });
    for (const dot of before.values()) dot.remove();
  }
}
