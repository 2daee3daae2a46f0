// Everything on the page that follows a run: the token, the customers and the counts.
/** @import {Hop} from "./token.js" */
/** @import {Course, Moves, Request} from "./types.js" */
import { Crowd } from "./crowd.js";
import { Customers } from "./customers.js";
import { html, parts, say } from "./dom.js";
import { Run } from "./run.js";
import { nodeOf, Token } from "./token.js";
import { Traffic } from "./traffic.js";

/** @param {number} count */
const grouped = (count) => count.toLocaleString("en");

/** A share or a mean, written like the theory's beside it. @param {number} value */
const figures = (value) =>
  value < 1 ? value.toFixed(3) : value.toFixed(Math.max(0, 2 - Math.floor(Math.log10(value))));

export class Stage {
  #clock = html("span");
  #whereabouts = html("span");
  readout = html("div", { class: "sojourn-readout" }, this.#clock, this.#whereabouts);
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
  /** @type {SVGGElement[]} */
  #tallies = [];

  /**
   * @param {HTMLElement} page
   * @param {(request: Request) => Promise<Moves>} ask
   */
  constructor(page, ask) {
    this.#page = page;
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
    const [when, where] = this.#summary();
    say(this.#clock, when);
    say(this.#whereabouts, where);
    if (!course || (run.position === null && !this.#isUsed)) return;
    this.#isUsed = run.position !== null;
    if (this.#isCrowdStale) {
      this.#tallies = parts(this.#page, "[data-tally]");
      this.#token.attach();
      this.#traffic.attach();
      this.#customers.attach(this.#page);
      if (course.seating) this.#customers.draw(this.#crowd, course.seating, walk);
      this.#isCrowdStale = false;
    }
    this.#token.draw(course, run, hop);
    this.#token.drawBars(course.slots, (slot) => this.#seen(slot));
    this.#traffic.draw(course.places, hop, walk);
    for (const part of this.#tallies) say(part.firstElementChild, this.#tally(part.dataset.tally));
  }

  /** The words for one of the picture's running counts. @param {string | undefined} key */
  #tally(key = "") {
    if (key === "out" || key === "in") {
      return `${this.run.position === null ? "–" : grouped(this.#crossings[key])} ${key}`;
    }
    if (key === "served" || key === "refused") return grouped(this.#crowd[key]);
    const hasSeen = this.course?.is_continuous ? this.run.time : this.run.moves;
    return hasSeen ? figures(this.#seen(+key)) : "–";
  }

  /** A state's share of the time, or a station's mean number. @param {number} slot */
  #seen(slot) {
    const { course, run } = this;
    if (course?.stations.length) return this.#traffic.mean(slot, run.time);
    return course?.is_continuous ? run.share(slot) : run.shareOfSteps(slot);
  }

  /** When the run is, and then where. */
  #summary() {
    const { course, run } = this;
    if (run.fault || !course || run.position === null) return [run.fault, ""];
    const digits = Math.max(0, Math.min(6, 1 - Math.round(Math.log10(run.pace))));
    const time = run.time.toLocaleString("en", {
      minimumFractionDigits: digits,
      maximumFractionDigits: digits,
    });
    const [one, several] = course.units;
    const steps = `${grouped(run.moves)} ${run.moves === 1 ? one || "step" : several || "steps"}`;
    const when = course.is_continuous ? `Time ${time} ${several}`.trim() : steps;
    if (course.stations.length) {
      const { counts, left } = this.#traffic;
      const inside = counts.reduce((sum, count) => sum + count, 0);
      return [when, `: ${inside} inside${left ? `, ${grouped(left)} gone` : ""}`];
    }
    const where = `in state ${run.names[run.position]}${run.wait === Infinity ? " for ever" : ""}`;
    if (!course.seating) return [when, `, ${where}`];
    return [when, `: ${run.position} ${course.seating.drive ? "in use" : "inside"}`];
  }

  /** For a reader who cannot see the bars or the counts. */
  described() {
    const { course, run } = this;
    if (course?.stations.length) {
      const { counts } = this.#traffic;
      const each = course.stations.map(
        (name, i) => `${counts[i]} at ${name}, with a mean of ${this.#seen(i).toFixed(2)}`,
      );
      return `${this.#summary().join("")}. ${each.slice(0, 16).join("; ")}.`;
    }
    const visited = [...run.spent.keys()].sort((a, b) => a - b).slice(0, 16);
    const shares = visited.map((p) => `${this.#seen(p).toFixed(3)} in ${run.names[p]}`).join(", ");
    const { out, in: back } = this.#crossings;
    const crossed = out + back ? ` Crossings of the cut: ${out} out and ${back} in.` : "";
    const { served, refused } = this.#crowd;
    const gone = course?.seating ? `, ${served} served, ${refused} turned away` : "";
    return `${this.#summary().join("")}${gone}.${shares && ` Shares of time seen: ${shares}.`}${crossed}`;
  }
}
