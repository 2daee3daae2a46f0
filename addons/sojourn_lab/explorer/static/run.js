// One run of a chain: where it is, and what it has done. Every move comes from Python.
/** @import {Moves, Request, Route} from "./types.js" */

export const BATCH = 600;

export class Run {
  /** @type {number | null} null until Python has said where it starts */
  position = null;
  /** @type {Record<string, string>} */
  names = {};
  /** @type {Map<number, number>} the time spent in each position */
  spent = new Map();
  /** @type {Map<string, {from: number, to: number, count: number}>} the uses of each arrow */
  taken = new Map();
  time = 0;
  moves = 0;
  pace = 1;
  fault = "";
  /** @type {{wait: number, to: number, route: Route | undefined}[]} the moves to come, with the next one last */
  #ahead = [];
  /** @type {Promise<void> | null} */
  #asking = null;
  #isPlaced = false;
  #era = 0;
  #ask;
  #onPlaced;

  /**
   * @param {(request: Request) => Promise<Moves>} ask
   * @param {(position: number) => void} onPlaced
   */
  constructor(ask, onPlaced) {
    this.#ask = ask;
    this.#onPlaced = onPlaced;
  }

  /** Forget the moves to come and the times so far, which belonged to another chain. */
  forget() {
    this.#era += 1;
    this.#ahead = [];
    this.#asking = null;
    this.#isPlaced = false;
    this.spent.clear();
    this.taken.clear();
    this.time = this.moves = 0;
    this.fault = "";
  }

  restart() {
    this.forget();
    this.position = null;
  }

  /** The time until the next move, if that is known. */
  get wait() {
    return this.#ahead.at(-1)?.wait;
  }

  /**
   * Ask until this many moves are in hand.
   * @param {number} count
   */
  async stock(count) {
    while (this.#ahead.length < count && !this.fault) {
      const era = this.#era;
      this.#asking ??= this.#fetch(Math.max(count, BATCH));
      await this.#asking;
      if (era !== this.#era) return;
    }
  }

  /** @param {number} count */
  async #fetch(count) {
    const [era, position] = [this.#era, this.#ahead.at(0)?.to ?? this.position];
    const from = position === null ? {} : { position, name: this.names[position] };
    const reply = await this.#ask({ count, ...from });
    if (era !== this.#era) return;
    this.#asking = null;
    this.fault = reply.fault;
    if (reply.fault) return;
    this.pace = reply.pace;
    this.names = { ...(this.#isPlaced ? this.names : {}), ...reply.names };
    const moves = reply.positions.map((to, k) => ({
      to,
      wait: reply.waits[k] ?? Infinity,
      route: reply.routes?.[k],
    }));
    this.#ahead = moves.reverse().concat(this.#ahead);
    if (this.#isPlaced) return;
    this.#isPlaced = true;
    this.position = reply.start;
    this.#onPlaced(reply.start);
  }

  /** @param {number} time no more than `wait` */
  pass(time) {
    const next = this.#ahead.at(-1);
    if (!next || this.position === null) return;
    next.wait -= time;
    this.time += time;
    this.spent.set(this.position, (this.spent.get(this.position) ?? 0) + time);
  }

  /** Wait for the next move and make it, unless it is unknown or will never come. */
  move() {
    const [next, from] = [this.#ahead.at(-1), this.position];
    if (!next || from === null || next.wait === Infinity) return null;
    this.pass(next.wait);
    this.#ahead.pop();
    this.position = next.to;
    this.moves += 1;
    const [move, key] = [{ from, to: next.to }, `${from} ${next.to}`];
    this.taken.set(key, { ...move, count: 1 + (this.taken.get(key)?.count ?? 0) });
    return { ...move, route: next.route };
  }

  /** @param {number} position */
  share(position) {
    return (this.spent.get(position) ?? 0) / (this.time || 1);
  }

  /** In discrete time, the step that is under way does not count yet. @param {number} position */
  shareOfSteps(position) {
    const underWay = position === this.position ? this.time - this.moves : 0;
    return Math.round((this.spent.get(position) ?? 0) - underWay) / (this.moves || 1);
  }
}
