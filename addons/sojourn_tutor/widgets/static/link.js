// Messages to Python. Typing is sent after a pause, and the browser keeps it until Python has it.
/** @import {Channel, Message} from "./types.js" */
import { keep, kept } from "./storage.js";

const PAUSE = 300; // milliseconds
const PATIENCE = 5000;

export class Link {
  #channel;
  #onChange;
  #name = Math.random().toString(36).slice(2);
  #count = 0;
  #awaited = "";
  #typingTimer = 0;
  #silenceTimer = 0;
  /** @type {Message | null} */
  #typing = null;
  /** @type {{place: string, messages: Record<string, Message>} | null} */
  #kept = null;
  isSilent = false;

  /** @param {Channel} channel @param {() => void} onChange of whether Python is behind */
  constructor(channel, onChange) {
    this.#channel = channel;
    this.#onChange = onChange;
  }

  /** Whether the view is of all that the student has done. */
  get isCurrent() {
    return !this.#awaited && !this.#typing;
  }

  /** @param {Message} message */
  send(message) {
    this.flush();
    this.#awaited = `${this.#name} ${++this.#count}`;
    this.#silenceTimer ||= setTimeout(() => {
      this.isSilent = true;
      this.#onChange();
    }, PATIENCE);
    try {
      this.#channel.send({ ...message, id: this.#awaited });
    } catch {
      this.isSilent = true; // the kernel has gone
    }
    this.#onChange();
  }

  /** Send what was typed in a box, once the typing pauses. @param {Message} message */
  type(message) {
    if (this.#typing?.key !== message.key) this.flush();
    this.#typing = message;
    clearTimeout(this.#typingTimer);
    this.#typingTimer = setTimeout(() => this.flush(), PAUSE);
    const place = this.#place();
    if (this.#kept?.place !== place) this.#kept = { place, messages: {} };
    this.#kept.messages[`${message.key}`] = message;
    keep(place, JSON.stringify(Object.values(this.#kept.messages)));
    this.#onChange();
  }

  /** Send this in place of the typing that is waiting, which it holds. @param {Message} message */
  enter(message) {
    this.#typing = null;
    this.send(message);
  }

  flush() {
    const waiting = this.#typing;
    this.#typing = null;
    if (waiting) this.send(waiting);
  }

  /** Take note of a new view. */
  heard() {
    clearTimeout(this.#silenceTimer);
    this.#silenceTimer = 0;
    this.isSilent = false;
    if (this.#channel.get("view").echo === this.#awaited) this.#awaited = "";
    if (!this.isCurrent || !this.#kept) return;
    keep(this.#kept.place, null);
    this.#kept = null;
  }

  /** Say that the page is open, and send any typing that an earlier page could not. Gives that. */
  open() {
    /** @type {Message[]} */
    const left = JSON.parse(kept(this.#place()) || "[]");
    for (const message of left) {
      this.type(message.do === "type" ? { ...message, do: "mark" } : message);
    }
    this.send({ do: "open" });
    return left;
  }

  #place() {
    return `sojourn ${this.#channel.get("view").key}`;
  }
}
