// Draws a run from the tables of transition_tables.py, which stand in for the kernel's simulator.
/** @import {Moves, Request, Route} from "../../../sojourn_lab/explorer/static/types.js" */
import { OUTSIDE } from "../../../sojourn_lab/explorer/static/traffic.js";

/** @typedef {[thresholds: number[], outcomes: number[]]} Cdf */

/**
 * @typedef {object} ChainTables
 * @property {string[] | null} names
 * @property {Cdf} start
 * @property {number[] | null} rates
 * @property {Cdf[]} steps
 * @property {boolean} repeats
 */

/**
 * @typedef {object} NetworkTables
 * @property {number[]} counts
 * @property {boolean} is_closed
 * @property {number[][]} clocks
 * @property {Cdf[]} onward
 */

/** @typedef {Omit<Moves, "id" | "pace">} Drawn */

/** @param {Cdf} lottery */
function drawFrom([thresholds, outcomes]) {
  const uniform = Math.random();
  return outcomes[thresholds.filter((threshold) => threshold <= uniform).length];
}

/** An exponential time. Null is for ever. @param {number} rate */
const waitAt = (rate) => (rate ? -Math.log(1 - Math.random()) / rate : null);

/** @param {number[]} numbers */
const sumOf = (numbers) => numbers.reduce((sum, number) => sum + number, 0);

/**
 * A slider may have taken the token's state away. A count then falls to the highest.
 * @param {ChainTables} odds @param {Request} request
 */
function placeIn({ names, start }, { name, position = 0 }) {
  if (name === undefined) return drawFrom(start);
  if (!names || names[position] === name) return position;
  if (names.includes(name)) return names.indexOf(name);
  return /^\d+$/.test(name) ? names.length - 1 : drawFrom(start);
}

/** @param {ChainTables} odds @param {Request} request @returns {Drawn} */
function alongChain(odds, request) {
  const start = placeIn(odds, request);
  const name = (/** @type {number} */ position) => odds.names?.[position] ?? `${position}`;
  /** @type {Drawn} */
  const drawn = { start, waits: [], positions: [], names: { [start]: name(start) }, fault: "" };
  for (let position = start; drawn.positions.length < request.count; ) {
    const row = Math.min(position, odds.steps.length - 1);
    if (row < position && !odds.repeats) {
      if (position === start) drawn.fault = "To run further than this, the chain needs Python.";
      break;
    }
    position += drawFrom(odds.steps[row]);
    drawn.waits.push(odds.rates ? waitAt(odds.rates[row]) : 1);
    drawn.positions.push(position);
    drawn.names[position] = name(position);
  }
  return drawn;
}

export class Chance {
  /** @type {Map<string, number>} each state of a network, numbered as it is first met */
  #positions = new Map();

  /** @param {ChainTables | NetworkTables | null} odds @param {Request} request @returns {Drawn} */
  moves(odds, request) {
    if (odds) return "steps" in odds ? alongChain(odds, request) : this.#through(odds, request);
    const fault = "There is no chain to run at this setting.";
    return { start: 0, waits: [], positions: [], names: {}, fault };
  }

  /** @param {NetworkTables} odds @param {Request} request @returns {Drawn} */
  #through({ counts: first, is_closed, clocks, onward }, request) {
    const were = request.name?.split(" ").map(Number) ?? [];
    const stillFit = were.length === first.length && (!is_closed || sumOf(were) === sumOf(first));
    const counts = [...(stillFit ? were : first)];
    /** @type {Record<string, string>} */
    const names = {};
    const position = () => {
      const name = counts.join(" ");
      const number = this.#positions.get(name) ?? this.#positions.size;
      this.#positions.set(name, number);
      names[number] = name;
      return number;
    };
    const sources = [...counts.keys(), OUTSIDE];
    /** @type {Drawn & {routes: Route[]}} */
    const drawn = { start: position(), waits: [], positions: [], routes: [], names, fault: "" };
    while (drawn.positions.length < request.count) {
      const rates = clocks.map((clock, i) => clock[Math.min(counts[i] ?? 0, clock.length - 1)]);
      const total = sumOf(rates);
      const from = drawFrom([rates.map((_, i) => sumOf(rates.slice(0, i + 1)) / total), sources]);
      const to = drawFrom(onward[from === OUTSIDE ? counts.length : from]);
      if (from !== OUTSIDE) counts[from] -= 1;
      if (to !== OUTSIDE) counts[to] += 1;
      drawn.waits.push(waitAt(total));
      drawn.routes.push([from, to]);
      drawn.positions.push(position());
    }
    return drawn;
  }
}
