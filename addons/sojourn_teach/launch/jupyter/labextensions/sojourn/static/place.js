// Keeping the reader's place in a notebook, through a reload and while outputs change their height.
/** @import {Panel} from "./types.js" */

const SETTLING = 800; // milliseconds, for pictures and formulas to find their sizes
const READER_MOVES = ["wheel", "pointerdown", "keydown", "touchstart"];

/** @typedef {{id: string, offset: number}} Mark a cell, and how far below the top of the view it is */

/** @param {number} time */
const pause = (time) => new Promise((done) => setTimeout(done, time));

export class Place {
  /** @type {AbortController | null} */
  #holding = null;
  #panel;

  /** @param {Panel} panel @param {AbortSignal} signal for when the notebook is closed */
  constructor(panel, signal) {
    this.#panel = panel;
    const note = () => {
      const mark = this.#mark();
      if (mark) sessionStorage.setItem(this.#key, JSON.stringify(mark));
    };
    addEventListener("pagehide", note, { signal });
  }

  get #key() {
    return `sojourn place ${this.#panel.context.path}`;
  }

  /** Go back to where the reader was before a reload. */
  async restore() {
    /** @type {Mark | null} */
    const mark = JSON.parse(sessionStorage.getItem(this.#key) ?? "null");
    sessionStorage.removeItem(this.#key);
    const index = this.#panel.content.widgets.findIndex((cell) => cell.model.id === mark?.id);
    if (!mark || index < 0) return;
    await this.#panel.content.scrollToItem(index, "start");
    this.hold(pause(2 * SETTLING), mark);
  }

  /** Undo any scrolling but the reader's own, until some work is over. @param {Promise<unknown>} work */
  hold(work, mark = this.#mark()) {
    const { content } = this.#panel;
    const cell = content.widgets.find((each) => each.model.id === mark?.id);
    if (!mark || !cell) return;
    this.#holding?.abort();
    const holding = new AbortController();
    this.#holding = holding;
    const { signal } = holding;
    for (const name of READER_MOVES) {
      addEventListener(name, () => holding.abort(), { signal, capture: true });
    }
    Promise.allSettled([work]).then(() => setTimeout(() => holding.abort(), SETTLING));
    const correct = () => {
      if (signal.aborted) return;
      const drift = this.#offset(cell.node) - mark.offset;
      if (cell.node.offsetHeight && Math.abs(drift) > 1) content.outerNode.scrollTop += drift;
      requestAnimationFrame(correct);
    };
    requestAnimationFrame(correct);
  }

  /** The first cell in view. @returns {Mark | null} */
  #mark() {
    const cell = this.#panel.content.widgets.find(
      ({ node }) => node.offsetHeight && this.#offset(node) + node.offsetHeight > 0,
    );
    return cell ? { id: cell.model.id, offset: this.#offset(cell.node) } : null;
  }

  /** @param {HTMLElement} node */
  #offset(node) {
    return (
      node.getBoundingClientRect().top - this.#panel.content.outerNode.getBoundingClientRect().top
    );
  }
}
