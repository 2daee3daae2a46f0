// Whether Python is keeping up with the sliders, which are widgets of their own. When it is not,
// the picture must not pass for theirs.
/** @import {Frame, Model, Widget} from "./types.js" */

const [LATE, SILENT] = [500, 5000]; // milliseconds
const GONE = ["restarting", "autorestarting", "dead"];

/** @typedef {"live" | "late" | "silent" | "gone"} Health */

export class Pulse {
  /** @type {Health} */
  health = "live";
  /** @type {Widget[]} */
  #controls = [];
  /** @type {number[]} */
  #timers = [];
  #awaited = 0; // requests with no answer yet
  #model;
  #onChange;

  /** @param {Model<Frame>} model @param {() => void} onChange of health */
  constructor(model, onChange) {
    this.#model = model;
    this.#onChange = onChange;
    const manager = model.widget_manager;
    if (!manager) return;
    manager.kernel?.statusChanged?.connect(this.#onStatus);
    manager.kernel?.disposed?.connect(() => this.#onStatus(null, "dead"));
    Promise.all(model.get("frame").setting.map(([id]) => manager.get_model(id))).then((found) => {
      this.#controls = found;
      for (const control of found) control.on("change", this.#check);
      this.#onStatus(null, manager.kernel?.status ?? "");
    });
  }

  /** Whether the controls have moved on from the frame that is shown. */
  get isBehind() {
    const { setting } = this.#model.get("frame");
    return this.#controls.some((control, k) => {
      const [, trait, value] = setting[k];
      // A slider puts itself on its steps, which may leave it a rounding error from its value.
      const [here, step] = [Number(control.get(trait)), Number(control.get("step") ?? 1)];
      return Math.abs(here - value) > 1e-6 * step;
    });
  }

  /** Python has spoken. */
  heard() {
    this.#set("live");
    this.#check();
  }

  /** @template T @param {Promise<T>} answer */
  async waitFor(answer) {
    this.#awaited += 1;
    this.#check();
    const answered = await answer;
    this.#awaited -= 1;
    this.heard();
    return answered;
  }

  stop() {
    this.#model.widget_manager?.kernel?.statusChanged?.disconnect(this.#onStatus);
    for (const control of this.#controls) control.off("change", this.#check);
    this.#set("gone");
  }

  /** @param {unknown} _ @param {string} status */
  #onStatus = (_, status) => {
    if (GONE.includes(status)) this.#set("gone");
    this.#check();
  };

  #check = () => {
    if (this.health === "gone") {
      for (const [k, [, trait, value]] of this.#model.get("frame").setting.entries()) {
        this.#controls.at(k)?.set(trait, value);
      }
    } else if (!this.isBehind && !this.#awaited) this.#set("live");
    else if (!this.#timers.length) {
      /** @type {(health: Health, delay: number) => number} */
      const later = (health, delay) => setTimeout(() => this.#set(health), delay);
      const again = setTimeout(() => this.#sendAgain(), LATE / 2);
      this.#timers = [again, later("late", LATE), later("silent", SILENT)];
    } else this.#onChange();
  };

  /** A slider that Python sets between two steps moves to one of them, and does not say so. */
  #sendAgain() {
    for (const [k, [, trait]] of this.#model.get("frame").setting.entries()) {
      const control = this.#controls.at(k);
      if (this.isBehind) control?.save({ [trait]: control.get(trait) }, { patch: true });
    }
  }

  /** @param {Health} health */
  #set(health) {
    if (health === "live" || health === "gone") {
      for (const timer of this.#timers.splice(0)) clearTimeout(timer);
    }
    if (this.health === health || this.health === "gone") return;
    this.health = health;
    this.#onChange();
  }
}
