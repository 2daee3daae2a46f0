// An explorer's controls. Without Python, each stops only at the values that were recorded.
import { button, html, say } from "../../../sojourn_lab/explorer/static/dom.js";

/**
 * @typedef {object} Control
 * @property {string} label
 * @property {string[]} values
 * @property {number} start
 * @property {number[]} recorded the places in `values` of those that have frames
 * @property {boolean} is_menu
 * @property {boolean} sweeps
 */

const SWEEP = 4000; // milliseconds from one end to the other

class Knob {
  #readout = html("span", { class: "widget-readout", "aria-hidden": "true" });
  #sweep = button("▶", () => (this.#timer ? this.#stop() : this.#go()));
  #timer = 0;
  #input;
  #onMove;

  /** @param {Control} control @param {() => void} onMove */
  constructor(control, onMove) {
    const { label, values, is_menu, sweeps } = control;
    this.control = control;
    this.#onMove = onMove;
    this.#input = is_menu
      ? html("select", {}, ...values.map((value, k) => new Option(value, `${k}`)))
      : html("input", { type: "range", min: "0", max: `${values.length - 1}` });
    this.#input.addEventListener("input", () => {
      this.#stop();
      this.#moveTo(this.index);
    });
    const named = html("label", { class: "sojourn-knob" }, html("span", {}, label), this.#input);
    if (!is_menu) named.append(this.#readout);
    this.element = sweeps ? html("div", { class: "sojourn-sweeps" }, named, this.#sweep) : named;
    this.reset();
  }

  get index() {
    return +this.#input.value;
  }

  reset() {
    this.#stop();
    this.#set(this.control.start);
  }

  /** @param {number} index */
  #set(index) {
    this.#input.value = `${index}`;
    say(this.#readout, this.control.values[index]);
    if (!this.control.is_menu) this.#input.ariaValueText = this.control.values[index];
  }

  /** @param {number} index */
  #moveTo(index) {
    this.#set(index);
    this.#onMove();
  }

  #go() {
    const last = this.control.values.length - 1;
    if (this.index === last) this.#moveTo(0);
    const tick = () => (this.index < last ? this.#moveTo(this.index + 1) : this.#stop());
    this.#timer = setInterval(tick, Math.max(60, SWEEP / last));
    say(this.#sweep, "❚❚");
    this.#sweep.ariaLabel = `Pause ${this.control.label}`;
  }

  #stop() {
    clearInterval(this.#timer);
    this.#timer = 0;
    say(this.#sweep, "▶");
    this.#sweep.ariaLabel = `Play ${this.control.label}`;
  }
}

/** The same control, with no values but those that were recorded. @param {Control} control */
export function asRecorded(control) {
  const { values, start, recorded } = control;
  const places = { start: recorded.indexOf(start), recorded: [...recorded.keys()] };
  return { ...control, values: recorded.map((k) => values[k]), ...places };
}

export class Sliders {
  #knobs;

  /** @param {Control[]} controls @param {() => void} onMove */
  constructor(controls, onMove) {
    this.#knobs = controls.map((control) => new Knob(control, onMove));
    this.element = html(
      "div",
      { class: "sojourn-knobs" },
      ...this.#knobs.map((knob) => knob.element),
    );
  }

  /** Each control's place in its values. */
  get places() {
    return this.#knobs.map((knob) => knob.index);
  }

  /** The nearest recorded setting's number, and in words how it differs from this one. */
  get nearest() {
    let setting = 0;
    const differences = [];
    for (const { index, control } of this.#knobs) {
      const gaps = control.recorded.map((k) => Math.abs(k - index));
      const k = gaps.indexOf(Math.min(...gaps));
      setting = setting * gaps.length + k;
      if (gaps[k]) differences.push(`${control.label} = ${control.values[control.recorded[k]]}`);
    }
    return { setting, difference: differences.join(", ") };
  }

  get isAtStart() {
    return this.#knobs.every((knob) => knob.index === knob.control.start);
  }

  reset() {
    for (const knob of this.#knobs) knob.reset();
  }
}
