// Brings one notebook to life. The server says which of its first cells are the course's own, and
// only those run unasked. The rest wait for a button.
/** @import {Cell, Kernel, Lab, Panel} from "./types.js" */
import { reattach, remember, run, sourceOf } from "./outputs.js";
import { Place } from "./place.js";

/** @typedef {{wakes: boolean, is_chapter: boolean, own: boolean[], reason: string}} Verdict as in waking.py */

const BUTTON = "Run this notebook";
const STILL = {
  waking: "Waking up: this will come to life in a few seconds …",
  asking: `This is a still. To bring it to life, press “${BUTTON}” at the top.`,
  other: "This is a still. To bring it to life, choose Run ▸ Run All Cells.",
};
const RESTARTED = "Python has stopped or restarted, so the pictures are stills.";

export class Waker {
  /** @type {Set<Cell>} the cells that are about to be run for the reader */
  #waking = new Set();
  /** @type {(() => Promise<void>)[]} how to run each of those that has not been sent */
  #queue = [];
  #words = document.createElement("span");
  #isAsking = false;
  #isChapter = false;
  #readerHasRun = false;
  #asOpened = "";
  #closed = new AbortController();
  #bar;
  #lab;
  #panel;
  #place;

  /** @param {Lab} lab @param {Panel} panel */
  constructor(lab, panel) {
    this.#lab = lab;
    this.#panel = panel;
    this.#bar = new lab.Widget();
    this.#place = new Place(panel, this.#closed.signal);
    panel.disposed.connect(() => {
      this.#closed.abort();
      this.#queue = [];
    });
    // Closing the notebook or stopping its kernel breaks off whatever was awaited.
    this.#open().catch(() => this.#giveUp(RESTARTED));
  }

  /** JupyterLab would leave the reader of a chapter at its very end. @param {Promise<unknown>} running */
  stayPut(running) {
    if (this.#isChapter) this.#place.hold(running);
  }

  get #cells() {
    return this.#panel.content.widgets.filter((cell) => cell.model.type === "code");
  }

  async #open() {
    const { context, node, sessionContext } = this.#panel;
    await context.ready;
    this.#asOpened = this.#contents();
    const cells = this.#cells;
    const sources = cells.map(sourceOf);
    const { wakes, is_chapter, own, reason } = await this.#verdict(sources);
    this.#isChapter = is_chapter;
    node.classList.toggle("sojourn-chapter", is_chapter);
    if (!wakes) return;
    this.#waking = new Set(cells.slice(0, own.length));
    this.#listen();
    await inView(node);
    this.#place.restore();
    await sessionContext.ready;
    const kernel = sessionContext.session?.kernel;
    const alive = kernel ? await reattach(kernel, context.path, cells) : [];
    const hasOthers = sources.slice(own.length).some((source) => source.trim());
    // As far as its last widget, the kernel has run the chapter, and it may hold the reader's work.
    const reached = cells.findLastIndex((cell) => alive.includes(cell));
    const isMissing = own.map((isLive, k) => isLive && !alive.includes(cells[k]));
    const goesOn = reached < 0 || isMissing.includes(true, reached);
    const wanted = [...own.keys()].filter((k) => isMissing[k] || (goesOn && k > reached));
    if (!kernel || (hasOthers && reached < own.length && !this.#readerHasRun)) this.#ask(reason);
    if (!kernel) return;
    this.#waking = new Set(wanted.map((k) => cells[k]));
    this.#queue = wanted.map((k) => () => this.#wake(kernel, cells[k], sources[k], own[k]));
    kernel.info.then(() => this.#stayClean());
    // One at a time, so that the sliders that are awake need not wait for the rest.
    while (this.#queue.length) await this.#queue.shift()?.();
  }

  /** @param {string[]} sources @returns {Promise<Verdict>} */
  async #verdict(sources) {
    const { makeRequest, makeSettings } = this.#lab.ServerConnection;
    const body = JSON.stringify({ path: this.#panel.context.path, sources });
    const settings = makeSettings();
    const address = `${settings.baseUrl.replace(/\/$/, "")}/sojourn/waking`;
    const reply = await makeRequest(address, { method: "POST", body }, settings);
    return reply.ok ? reply.json() : { wakes: false, is_chapter: false, own: [], reason: "" };
  }

  /** @param {Kernel} kernel @param {Cell} cell @param {string} code @param {boolean} isLive */
  async #wake(kernel, cell, code, isLive) {
    const ran = await run(kernel, cell, code, isLive);
    this.#waking.delete(cell);
    if (this.#closed.signal.aborted) return;
    if (!ran) this.#giveUp("A cell did not finish, so the cells after it have not been run.");
    if (isLive) remember(this.#panel.context.path, this.#cells);
    this.#stayClean();
  }

  #listen() {
    const { content, contentHeader, context, node, sessionContext } = this.#panel;
    const { NotebookActions } = this.#lab;
    const button = Object.assign(document.createElement("button"), { textContent: BUTTON });
    button.addEventListener("click", () => {
      this.#place.hold(NotebookActions.runCells(content, this.#cells, sessionContext));
    });
    this.#bar.node.classList.add("sojourn-offer");
    this.#bar.node.append(this.#words, button);
    this.#bar.setHidden(true);
    contentHeader.addWidget(this.#bar);

    /** @param {typeof NotebookActions.executed} signal @param {(cell: Cell, error?: string) => void} act */
    const follow = (signal, act) => {
      /** @type {Parameters<typeof signal.connect>[0]} */
      const slot = (_, { notebook, cell, error }) =>
        notebook === content && act(cell, error?.errorName);
      signal.connect(slot);
      this.#closed.signal.addEventListener("abort", () => signal.disconnect(slot));
    };
    follow(NotebookActions.executed, (cell, error) => {
      remember(context.path, this.#cells);
      const above = this.#cells.slice(0, this.#cells.indexOf(cell));
      if (error === "NameError" && above.some(({ node }) => node.matches(".sojourn-unrun"))) {
        this.#offer("That cell may need the ones above it, which have not all been run.");
      }
    });
    follow(NotebookActions.executionScheduled, (cell) => {
      this.#readerHasRun = true;
      // The reader's cell may need any of these, so they go first.
      for (const wake of this.#queue.splice(0)) wake().catch(() => this.#giveUp(RESTARTED));
      cell.node.classList.remove("sojourn-unrun");
      if (this.#isAsking) this.#offer("");
    });
    const stopped = () => {
      const hasPictures = node.querySelector(".sojourn-live, .sojourn-still");
      if (hasPictures || this.#waking.size) this.#giveUp(RESTARTED);
      setTimeout(() => this.#closed.signal.aborted || this.#stayClean());
    };
    sessionContext.statusChanged.connect(
      (_, status) => /restarting|dead/.test(status) && stopped(),
    );
    sessionContext.kernelChanged.connect((_, { oldValue }) => oldValue && stopped());
    // A still is drawn only when it nears the view, and style.css then has it fade in.
    node.addEventListener("animationstart", () => this.#reword());
    this.#reword();
  }

  /** @param {string} reason */
  #giveUp(reason) {
    this.#queue = [];
    this.#waking.clear();
    if (!this.#closed.signal.aborted) this.#ask(reason);
  }

  /** Mark what has not run, and offer to run it. @param {string} reason */
  #ask(reason) {
    for (const cell of this.#cells) {
      cell.node.classList.toggle("sojourn-unrun", !this.#waking.has(cell));
    }
    this.#offer(reason);
  }

  /** Show the button, with this reason. With none, take it away. @param {string} reason */
  #offer(reason) {
    this.#isAsking = Boolean(reason);
    this.#words.textContent = reason;
    this.#bar.setHidden(!reason);
    this.#reword();
  }

  /** Have each still say what is happening, or what to do. */
  #reword() {
    for (const cell of this.#cells) {
      const state = this.#waking.has(cell) ? "waking" : this.#isAsking ? "asking" : "other";
      for (const note of cell.node.querySelectorAll(".sojourn-still > em")) {
        note.textContent = STILL[state];
      }
    }
  }

  /** Waking is no edit, so closing the notebook must not ask about saving it. */
  #stayClean() {
    const isUnchanged = !this.#readerHasRun && this.#contents() === this.#asOpened;
    if (isUnchanged) this.#panel.context.model.dirty = false;
  }

  #contents() {
    const cells = this.#panel.content.widgets.map((cell) => [
      cell.model.type,
      sourceOf(cell),
      cell.model.metadata,
    ]);
    return JSON.stringify(cells, (name, value) => (name === "trusted" ? undefined : value));
  }
}

/** Resolves once a node can be seen, so that tabs in the background cost nothing. @param {Element} node */
function inView(node) {
  return new Promise((seen) => {
    const watcher = new IntersectionObserver((entries) => {
      if (entries.some((entry) => entry.isIntersecting)) seen(watcher.disconnect());
    });
    watcher.observe(node);
  });
}
