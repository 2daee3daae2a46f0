// What can be done to a drawing. Python holds the chain, so each change is a message to it.
/** @import {Ghost} from "./dragging.js" */
/** @import {Link} from "./link.js" */
/** @import {PadView} from "./types.js" */
/** @import {Spot} from "../../../sojourn_lab/explorer/static/types.js" */
import { ovalOf } from "../../../sojourn_lab/explorer/static/dom.js";
import { typed } from "./typing.js";

/** @param {Element} state @returns {Spot} */
export const middleOf = (state) => [ovalOf(state).x, ovalOf(state).y];

export class Editor {
  #link;
  #frame;
  #page;
  #ghost;

  /** @param {Link} link @param {() => PadView} frame @param {HTMLElement} page @param {Ghost} ghost */
  constructor(link, frame, page, ghost) {
    this.#link = link;
    this.#frame = frame;
    this.#page = page;
    this.#ghost = ghost;
  }

  /** The name of a state, or those of an arrow's two ends. @param {SVGGElement} part */
  names(part) {
    const key = part.dataset.state ?? part.dataset.arrow ?? "";
    return key.split("-").map((k) => this.#frame().names[+k]);
  }

  /** @param {Spot} at */
  async add(at) {
    const value = this.#frame().next_name;
    const name = await this.#ask(at, at, { label: "Name of the new state", value });
    if (name !== null) this.#link.send({ do: "add", text: name === value ? "" : name, at });
  }

  /** @param {SVGGElement} part @param {Spot} at */
  move(part, at) {
    this.#link.send({ do: "move", state: this.names(part)[0], at });
  }

  /** @param {SVGGElement} start @param {SVGGElement} end */
  async join(start, end) {
    const [[state], [to]] = [this.names(start), this.names(end)];
    const value = this.#frame().weights[`${start.dataset.state}-${end.dataset.state}`];
    const question = { label: `From ${state} to ${to}`, value: value ?? "" };
    const text = await this.#ask(middleOf(start), middleOf(end), question);
    if (text && text !== value) this.#link.send({ do: "join", state, to, text });
  }

  /** Rename a state, or give an arrow its weight. @param {SVGGElement} part */
  async edit(part, firstKey = "") {
    const [state, to] = this.names(part);
    const was = to ? (this.#frame().weights[part.dataset.arrow ?? ""] ?? "") : state;
    const box = (part.querySelector("text") ?? part).getBBox();
    const label = to ? `From ${state} to ${to}` : `New name for ${state}`;
    const question = { label, value: firstKey || was, isBegun: Boolean(firstKey) };
    const text = await typed(this.#page, [box.x + box.width / 2, box.y + box.height / 2], question);
    if (text && text !== was) this.#link.send({ do: to ? "join" : "rename", state, to, text });
    else if (document.activeElement === this.#page) part.focus();
  }

  /** @param {SVGGElement} part */
  remove(part) {
    const [state, to] = this.names(part);
    this.#link.send({ do: "remove", state, to });
  }

  undo() {
    this.#link.send({ do: "undo" });
  }

  /** @param {Spot} from @param {Spot} to @param {{label: string, value: string}} question */
  async #ask(from, to, question) {
    const picture = this.#page.querySelector("svg") ?? this.#page;
    this.#ghost.show(picture, from, to, from === to);
    const text = await typed(this.#page, [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2], question);
    this.#ghost.hide();
    return text;
  }
}
