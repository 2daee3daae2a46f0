// Everything on the page that follows a run: the token, the customers and the counts.
/** @import {Hop} from "./token.js" */
/** @import {Course, Moves, Request} from "./types.js" */
import { Crowd } from "./crowd.js";
import { Customers } from "./customers.js";
import { html, say } from "./dom.js";
import { Run } from "./run.js";
import { nodeOf, Token } from "./token.js";
import { Traffic } from "./traffic.js";

const HINT = "Click states to put a cut around them. Point at an arrow to see its flow.";

/** @param {number} count @param {string} noun */
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export class Stage {
  readout = html("div", { class: "sojourn-readout" });
  /** @type {Course | null} */
  course = null;
  #crowd = new Crowd();
  #customers = new Customers();
  #crossings = { out: 0, in: 0 };
  #isCrowdStale = false;
  #isUsed = false; // whether anything of a run is on the page
  #token;
  #traffic;
  #page;
  #cut;

  /**
   * @param {HTMLElement} page
   * @param {HTMLElement} cut the words about the cut
   * @param {(request: Request) => Promise<Moves>} ask
   */
  constructor(page, cut, ask) {
    this.#page = page;
    this.#cut = cut;
    this.#token = new Token(page);
    this.#traffic = new Traffic(page);
    this.run = new Run(ask, (position) => this.#begin(position));
  }

  /** The picture has been replaced. @param {Course | null} course */
  follow(course) {
    const hasNewCut = `${course?.side}` !== `${this.course?.side}`;
    const hasNewServers = course?.seating?.servers !== this.course?.seating?.servers;
    this.course = course;
    if (course && hasNewCut) {
      // Counted from the run's start, so that a count over the time shown is the flow.
      this.#crossings = { out: 0, in: 0 };
      for (const arrow of this.run.taken.values()) this.#cross(course, arrow, arrow.count);
    }
    if (hasNewServers) this.#begin(this.run.position ?? 0);
    this.#isCrowdStale = true;
  }

  restart() {
    this.run.restart();
    this.#begin(0);
  }

  /** @param {number} position */
  #begin(position) {
    const seating = this.course?.seating;
    this.#crossings = { out: 0, in: 0 };
    this.#crowd.fill(seating ? position : 0, seating?.servers ?? Infinity);
    const name =
      this.run.position !== null && this.course?.stations.length && this.run.names[position];
    this.#traffic.begin(name ? name.split(" ").map(Number) : [], this.course?.places ?? []);
    this.#isCrowdStale = true;
  }

  /** Make the run's next move, if it has one. @returns {Hop | null} */
  move() {
    const [course, move] = [this.course, this.run.move()];
    if (!course || !move) return null;
    this.#cross(course, move, 1);
    if (course.seating) this.#crowd.follow(move.to - move.from);
    if (move.route) this.#traffic.follow(move.route, this.run.time);
    this.#isCrowdStale = true;
    return { ...move, done: 0 };
  }

  /** @param {Course} course @param {{from: number, to: number}} move @param {number} count */
  #cross(course, { from, to }, count) {
    const [was, is] = [from, to].map((p) => course.side.includes(nodeOf(course, p)));
    if (was !== is) this.#crossings[was ? "out" : "in"] += count;
  }

  /** @param {Hop | null} hop @param {number} walk in milliseconds */
  draw(hop, walk) {
    const { course, run } = this;
    say(this.readout, this.#summary() || (course?.dots && !course.side.length ? HINT : ""));
    if (!course || (run.position === null && !this.#isUsed)) return;
    this.#isUsed = run.position !== null;
    if (this.#isCrowdStale) {
      this.#token.attach();
      this.#traffic.attach();
      this.#customers.attach(this.#page);
      if (course.seating) this.#customers.draw(this.#crowd, course.seating, walk);
      this.#isCrowdStale = false;
    }
    this.#token.draw(course, run, hop);
    this.#token.drawBars(course.slots, (slot) => this.#seen(slot));
    this.#traffic.draw(course.places, hop, walk);
    for (const [way, count] of Object.entries(this.#crossings)) {
      const words = run.position === null ? "" : `; ${counted(count, "crossing")}`;
      say(this.#cut.querySelector(`[data-crossings="${way}"]`), words);
    }
  }

  /** A state's share of the time, or a station's mean number. @param {number} slot */
  #seen(slot) {
    const { course, run } = this;
    return course?.stations.length ? this.#traffic.mean(slot, run.time) : run.share(slot);
  }

  #summary() {
    const { course, run } = this;
    if (run.fault || !course || run.position === null) return run.fault;
    const digits = Math.max(0, Math.min(6, 1 - Math.round(Math.log10(run.pace))));
    const time = run.time.toLocaleString("en", {
      minimumFractionDigits: digits,
      maximumFractionDigits: digits,
    });
    const when = course.is_continuous ? `Time ${time}` : counted(run.moves, "step");
    if (course.stations.length) {
      const { counts, left } = this.#traffic;
      const inside = counts.reduce((sum, count) => sum + count, 0);
      return `${when}: ${inside} inside${left ? `, ${left.toLocaleString("en")} gone` : ""}`;
    }
    const { served, refused } = this.#crowd;
    const where = `in state ${run.names[run.position]}${run.wait === Infinity ? " for ever" : ""}`;
    if (!course.seating) return `${when}, ${where}`;
    const lost = course.hidden === null ? "" : `, ${refused.toLocaleString("en")} turned away`;
    const count = `${run.position} ${course.seating.drive ? "in use" : "inside"}`;
    return `${when}: ${count}, ${served.toLocaleString("en")} served${lost}`;
  }

  /** For a reader who cannot see the bars or the counts. */
  described() {
    const { course, run } = this;
    if (course?.stations.length) {
      const { counts } = this.#traffic;
      const each = course.stations.map(
        (name, i) => `${counts[i]} at ${name}, with a mean of ${this.#seen(i).toFixed(2)}`,
      );
      return `${this.#summary()}. ${each.slice(0, 16).join("; ")}.`;
    }
    const visited = [...run.spent.keys()].sort((a, b) => a - b).slice(0, 16);
    const shares = visited.map((p) => `${run.share(p).toFixed(3)} in ${run.names[p]}`).join(", ");
    const { out, in: back } = this.#crossings;
    const crossed = out + back ? ` Crossings of the cut: ${out} out and ${back} in.` : "";
    return `${this.#summary()}.${shares && ` Shares of time seen: ${shares}.`}${crossed}`;
  }
}
