// Stands in for the kernel behind a workbench. What is done before Python is ready waits its turn.
/** @import {Message, View} from "../../../sojourn_tutor/widgets/static/types.js" */
/** @import {Recording} from "./replay.js" */
import { button, html } from "../../../sojourn_lab/explorer/static/dom.js";
import { tell } from "../../../sojourn_tutor/widgets/static/controls.js";
import { renderBench } from "../../../sojourn_tutor/widgets/static/workbench.js";
import { site } from "./page.js";
import { python } from "./python.js";
import { Replay } from "./replay.js";
import { keepView, keptView, saveToFile } from "./store.js";

/**
 * @typedef {object} Reply
 * @property {View} view
 * @property {string} link that leads back to the view
 * @property {Recording} [run]
 * @property {string} [fault] of the link that it was opened at
 */

const MAX_LINK = 300_000; // characters
const TYPING = ["write", "set", "type", "mark"];

/** Whether a message says more than that the page is there. @param {Message} message */
const isDeed = (message) => !["open", "resize"].includes(message.do);

export class SiteBench {
  silence = ""; // python.js speaks for itself
  /** @type {Set<() => void>} */
  #listeners = new Set();
  /** @type {Message[]} */
  #waiting = [];
  /** @type {Message[]} */
  #sent = [];
  /** @type {Promise<void> | null} */
  #asking = null;
  /** @type {{name: string, replay: Replay} | undefined} */
  #running;
  #isAwake = false;
  #session = "";
  #fault = html("p", { class: "fault", role: "alert", hidden: "" });
  #run = html("div", { hidden: "" });
  #shared = html("input", { readonly: "", hidden: "", "aria-label": "A link to this work" });
  #said = html("span", { role: "status" });
  #box;
  #name;
  #opening;
  #first;
  #reply;
  #link = ""; // at which Python is to open, if not at the saved work

  /** @param {HTMLElement} box @param {{name: string, opening: object, reply: Reply}} built */
  constructor(box, { name, opening, reply }) {
    this.#box = box;
    this.#name = name;
    this.#opening = opening;
    this.#first = reply;
    const before = JSON.parse(keptView(name) ?? "null");
    this.#reply = /** @type {Reply} */ (before?.build === site.build ? before : reply);
    if (this.#reply === before) this.#link = before.link;
    const el = html("div");
    const tools = [
      button("Copy a link to this", () => this.#share()),
      button("Save to a file", saveToFile),
    ];
    const foot = html("p", { class: "tools" }, ...tools, this.#said, this.#shared);
    box.replaceChildren(this.#fault, el, this.#run, foot);
    renderBench({ model: this, el });
    for (const event of ["focusin", "pointerdown"]) el.addEventListener(event, () => this.wake());
  }

  get() {
    return this.#reply.view;
  }

  /** @param {string} _ @param {() => void} listener */
  on(_, listener) {
    this.#listeners.add(listener);
  }

  /** @param {string} _ @param {() => void} listener */
  off(_, listener) {
    this.#listeners.delete(listener);
  }

  /** @param {object} given */
  send(given) {
    const [message, last] = [/** @type {Message} */ (given), this.#waiting.at(-1)];
    // Typing holds the whole of its box, so only the latest of it need be read.
    const isAgain = last?.do === message.do && last.key === message.key;
    if (isAgain && TYPING.includes(message.do)) this.#waiting.pop();
    this.#waiting.push(message);
    if (this.#isAwake || isDeed(message)) this.#ask();
    if (this.#session || this.#waiting.some(isDeed)) return;
    // Nothing has been done to the view, so it need not look out of date.
    this.#reply.view.echo = `${message.id}`;
    queueMicrotask(() => this.#tell());
  }

  wake() {
    if (!this.#isAwake) this.#ask();
  }

  /** Show what a link holds. Until Python has read it, there is nothing to show. @param {string} link */
  async open(link) {
    if (link.length > MAX_LINK) {
      return tell(
        this.#fault,
        `This link is too long: the limit is ${MAX_LINK.toLocaleString("en")} characters.`,
      );
    }
    if (this.#waiting.some(isDeed)) await this.#asking; // that belongs to the reader's own work
    [this.#link, this.#session] = [link, ""];
    this.#box.classList.add("is-opening");
    this.#ask();
  }

  /** Put some text in the model's box, as another version beside any saved one. @param {string} text */
  begin(text) {
    [this.#reply, this.#link] = [this.#first, this.#first.link];
    this.#tell();
    const box = /** @type {HTMLTextAreaElement} */ (this.#box.querySelector(".sojourn-arrows"));
    box.value = text;
    box.dispatchEvent(new Event("input"));
  }

  #tell() {
    for (const listener of this.#listeners) listener();
  }

  #ask() {
    this.#isAwake = true;
    this.#asking ??= this.#converse().finally(() => {
      this.#asking = null;
    });
  }

  async #converse() {
    do {
      /** @type {{result: Reply, isChanged: boolean} | null} */
      const answer = await python.ask("bench", () => this.#request());
      if (!answer) return this.#stopped();
      if (this.#session) this.#show(answer.result, answer.isChanged);
    } while (this.#waiting.length || !this.#session);
  }

  #request() {
    // What was done before Python came was done to the view on the page, whatever is saved.
    const hasBegun = this.#waiting.some(isDeed) || this.#box.querySelector(".is-behind :focus");
    const link = this.#link || (hasBegun ? this.#reply.link : "");
    this.#session ||= `${Math.random()}`;
    this.#sent = this.#waiting.splice(0);
    return { name: this.#session, opening: this.#opening, link, messages: this.#sent };
  }

  /** The typing is sent again with whatever comes next, which may put it right. */
  #stopped() {
    const unheard = [...this.#sent.splice(0), ...this.#waiting];
    this.#waiting = unheard.filter((message) => TYPING.includes(message.do));
    this.#link = this.#reply.link;
    this.#box.classList.remove("is-opening");
  }

  /** @param {Reply} reply @param {boolean} isChanged whether work was saved */
  #show(reply, isChanged) {
    const { view, link, run, fault } = reply;
    [this.#reply, this.#link, this.#sent] = [reply, link, []];
    if (fault || isChanged || this.#box.matches(".is-opening")) tell(this.#fault, fault);
    this.#box.classList.remove("is-opening");
    this.#tell();
    this.#shared.hidden = true;
    this.#said.textContent = "";
    this.#showRun(run);
    const isVisit = this.#box.matches(".takes-links") && location.hash.includes("=");
    // The work is now the reader's own, and a reload must come back to it.
    if (isVisit && isChanged) history.replaceState(null, "", location.href.split("#")[0]);
    if ((isVisit && !isChanged) || !["model", "working"].includes(view.tab)) return;
    const bare = { ...view, echo: "", notices: [] };
    keepView(this.#name, JSON.stringify({ build: site.build, view: bare, link }));
  }

  /** @param {Recording | undefined} run */
  #showRun(run) {
    this.#run.hidden = !run;
    if (!run || run.name === this.#running?.name) return;
    this.#running?.replay.close();
    this.#run.className = "explorer sojourn-explorer";
    const given = { opening: this.#opening, link: this.#link };
    this.#running = {
      name: run.name,
      replay: new Replay(this.#run, run, ["run", async () => given]),
    };
  }

  async #share() {
    this.wake();
    await this.#asking;
    if (this.#reply.link.length > MAX_LINK) {
      this.#said.textContent = "This is too long for a link. Save it to a file instead.";
      return;
    }
    this.#shared.value = new URL(
      `${site.top}/workbench.html#${this.#reply.link}`,
      location.href,
    ).href;
    this.#shared.hidden = false;
    this.#shared.select();
    const copying = navigator.clipboard?.writeText(this.#shared.value).then(
      () => true,
      () => false,
    );
    this.#said.textContent = (await copying)
      ? "Copied. It holds the problem and your working."
      : "";
  }
}
