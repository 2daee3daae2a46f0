// The buttons that run a chain, and its clock. The clock stands still while the token hops, so
// that every move can be seen and waits keep their true proportions.
/** @import {Stage} from "./stage.js" */
/** @import {Hop} from "./token.js" */
/** @import {Course} from "./types.js" */
import { button, html, say } from "./dom.js";
import { BATCH } from "./run.js";

// In milliseconds at normal speed.
const [TYPICAL_WAIT, HOP, WALK, LONGEST_FRAME] = [850, 450, 800, 100];
const SPEEDS = [0.5, 1, 3, 10, 100];
const FAR = 5000; // moves
const calm = matchMedia("(prefers-reduced-motion: reduce)");

export class Player {
  #play = button("Play", () => (this.#isPlaying ? this.pause() : this.#resume()));
  #speed = html(
    "select",
    { "aria-label": "speed" },
    ...SPEEDS.map((x) => new Option(`×${x}`, `${x}`, x === 1, x === 1)),
  );
  #heard = html("span", { class: "sojourn-unseen", "aria-live": "polite" });
  /** @type {Hop | null} */
  #hop = null;
  #isPlaying = false;
  #isOnScreen = true;
  #frame = 0;
  #lastTime = 0;
  #stage;

  /** @param {Stage} stage */
  constructor(stage) {
    this.#stage = stage;
    this.#play.classList.add("sojourn-play");
    this.controls = [
      this.#play,
      button("Step", () => this.#step()),
      button("Far ahead", () => this.#skip()),
      button("Restart", () => this.#restart()),
      html("label", {}, html("span", {}, "speed"), this.#speed),
      this.#heard,
    ];
  }

  /** @param {Course | null} course */
  follow(course) {
    const stage = this.#stage;
    const [before, hasBegun] = [stage.course, this.#isPlaying || stage.run.position !== null];
    stage.follow(course);
    const hasNewStart = hasBegun && course && before && course.start !== before.start;
    if (hasNewStart) stage.restart();
    if (hasNewStart || (hasBegun && course?.version !== before?.version)) {
      this.#hop = null;
      stage.run.forget();
      if (course) this.#stock(1);
    }
    this.#draw();
    this.#schedule();
  }

  /** @param {boolean} isOnScreen */
  setOnScreen(isOnScreen) {
    this.#isOnScreen = isOnScreen;
    this.#schedule();
  }

  /** As if it had never run. */
  clear() {
    this.#speed.value = "1";
    this.#setPlaying(false);
    this.#hop = null;
    this.#stage.restart();
    this.#stage.draw(null, 0);
  }

  /** @param {boolean} isPlaying */
  #setPlaying(isPlaying) {
    this.#isPlaying = isPlaying;
    say(this.#play, isPlaying ? "Pause" : "Play");
    this.#play.classList.toggle("is-playing", isPlaying);
    this.#schedule();
  }

  #resume() {
    this.#setPlaying(true);
    this.#stock(1);
  }

  pause() {
    this.#setPlaying(false);
    say(this.#heard, this.#stage.described());
  }

  #restart() {
    this.#hop = null;
    this.#stage.restart();
    this.#stock(1);
  }

  async #step() {
    this.#setPlaying(false);
    await this.#stock(1);
    this.#hop = this.#stage.move();
    this.#draw();
    this.pause();
  }

  async #skip() {
    const stage = this.#stage;
    await this.#stock(FAR);
    let left = FAR;
    while (left && stage.move()) left -= 1;
    if (stage.run.wait === Infinity) stage.run.pass(left * stage.run.pace);
    this.#hop = null;
    stage.draw(null, 0);
    say(this.#heard, stage.described());
    if (this.#isPlaying) this.#stock(1);
  }

  /** @param {number} count */
  async #stock(count) {
    await this.#stage.run.stock(count);
    this.#draw();
    this.#schedule();
  }

  #draw() {
    const speed = +this.#speed.value;
    const isSmooth = speed <= 10 && !calm.matches;
    this.#stage.draw(isSmooth ? this.#hop : null, isSmooth ? WALK / speed : 0);
  }

  /** A frame is asked for only while something moves that can be seen. */
  #schedule() {
    const isMoving = this.#hop || (this.#isPlaying && this.#stage.run.wait !== undefined);
    if (isMoving && this.#isOnScreen) {
      this.#frame ||= requestAnimationFrame((time) => this.#tick(time));
    } else {
      cancelAnimationFrame(this.#frame);
      this.#frame = this.#lastTime = 0;
    }
  }

  /** @param {number} time */
  #tick(time) {
    const { run } = this.#stage;
    this.#advance(Math.min(time - (this.#lastTime || time), LONGEST_FRAME) * +this.#speed.value);
    this.#frame = 0;
    this.#lastTime = time;
    this.#draw();
    this.#schedule();
    if (this.#isPlaying) run.stock(BATCH / 2).then(() => this.#schedule());
  }

  /** @param {number} budget in milliseconds at normal speed */
  #advance(budget) {
    const { run } = this.#stage;
    for (let left = budget; left > 0; ) {
      if (this.#hop) {
        this.#hop.done += left / HOP;
        left = (this.#hop.done - 1) * HOP;
        if (left >= 0) this.#hop = null;
      } else if (!this.#isPlaying || run.wait === undefined) {
        return;
      } else if (run.wait > (left / TYPICAL_WAIT) * run.pace) {
        run.pass((left / TYPICAL_WAIT) * run.pace);
        return;
      } else {
        left -= (run.wait / run.pace) * TYPICAL_WAIT;
        this.#hop = this.#stage.move();
      }
    }
  }
}
