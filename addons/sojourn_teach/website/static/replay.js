// Stands in for the kernel: it answers picture.js with the frames that recording.py drew.
/** @import {Frame, Moves, Request} from "../../../sojourn_lab/explorer/static/types.js" */
/** @import {ChainTables, NetworkTables} from "./chance.js" */
/** @import {Control} from "./sliders.js" */
import { html, say } from "../../../sojourn_lab/explorer/static/dom.js";
import { render } from "../../../sojourn_lab/explorer/static/picture.js";
import { Chance } from "./chance.js";
import { Sliders } from "./sliders.js";

/**
 * @typedef {object} Recording
 * @property {string} name
 * @property {Control[]} controls
 * @property {[narrow: number, wide: number]} widths
 * @property {number} per_file
 * @property {number} pace
 */

/**
 * @typedef {object} Reel
 * @property {string[]} panels
 * @property {Record<string, Omit<Frame, "panels"> & {panels: number[]}>} frames
 * @property {Record<string, ChainTables | NetworkTables | null>} odds
 * @property {number[]} with_cuts the settings that have a file of cuts
 */

/**
 * @typedef {object} Message
 * @property {Request & {id: number}} [moves]
 * @property {number} [toggle]
 * @property {number} [width]
 * @property {boolean} [uncut]
 * @property {boolean} [reset]
 * @property {boolean} [has_matrix]
 */

const NOT_LOADED = "This setting could not be loaded. Check the connection, and try again.";
const CUT_ELSEWHERE =
  "Here that cut works only at the starting values: press Reset, or run the notebook.";
const CUT_UNKNOWN =
  "Here a cut must be of a few neighbours, or of the first states. The notebook can draw any cut.";

/** @param {string} address @returns {Promise<Reel>} */
async function readReel(address) {
  const script = html("script", { src: address });
  await new Promise((loaded, failed) => {
    script.addEventListener("load", loaded);
    script.addEventListener("error", failed);
    document.head.append(script);
  }).finally(() => script.remove());
  const packed = Uint8Array.from(atob(script.dataset.reel ?? ""), (c) => c.charCodeAt(0));
  const unpacked = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(unpacked).json();
}

export class Replay {
  /** @type {Map<string, Promise<Reel>>} */
  #reels = new Map();
  /** @type {Record<string, Set<(moves: Moves) => void>>} */
  #listeners = { "change:frame": new Set(), "msg:custom": new Set() };
  /** @type {{frame: Frame, odds: ChainTables | NetworkTables | null} | undefined} */
  #shown;
  /** @type {number[] | undefined} the reader's own cut */
  #side;
  #resets = 0;
  #isFlipped = false; // whether the matrix is not as it started
  #asked = 0;
  #answered = 0;
  #chance = new Chance();
  #note = html("p", { class: "note", role: "status" });
  #view = html("div");
  #recording;
  #sliders;
  #width;

  /** @param {HTMLElement} box @param {Recording} recording */
  constructor(box, recording) {
    this.#recording = recording;
    this.#width = recording.widths[box.clientWidth < 680 ? 0 : 1];
    this.#sliders = new Sliders(recording.controls, () => this.#update());
    box.append(this.#view, this.#sliders.element, this.#note);
    this.#update();
  }

  get() {
    return /** @type {Frame} */ (this.#shown?.frame);
  }

  /** @param {string} event @param {(moves: Moves) => void} listener */
  on(event, listener) {
    this.#listeners[event].add(listener);
  }

  /** @param {string} event @param {(moves: Moves) => void} listener */
  off(event, listener) {
    this.#listeners[event].delete(listener);
  }

  /** @param {Message} message */
  send({ moves, toggle, width, uncut, reset, has_matrix }) {
    if (moves) {
      const drawn = this.#chance.moves(this.#shown?.odds ?? null, moves);
      this.#tell("msg:custom", { ...drawn, id: moves.id, pace: this.#recording.pace });
      return;
    }
    if (reset) {
      this.#sliders.reset();
      [this.#side, this.#isFlipped, this.#resets] = [undefined, false, this.#resets + 1];
    }
    if (toggle !== undefined) {
      const side = this.#side ?? this.get().course?.side ?? [];
      const toggled = side.includes(toggle) ? side.filter((k) => k !== toggle) : [...side, toggle];
      this.#side = toggled.sort((a, b) => a - b);
    }
    if (uncut) this.#side = [];
    const [narrow, wide] = this.#recording.widths;
    if (width) this.#width = width > narrow ? wide : narrow;
    if (has_matrix !== undefined) this.#isFlipped = !this.#isFlipped;
    this.#update();
  }

  /** @param {string} event @param {Moves} [moves] */
  #tell(event, moves) {
    for (const listener of [...this.#listeners[event]]) listener(/** @type {Moves} */ (moves));
  }

  /** @param {string} file */
  #reel(file) {
    const address = `${document.body.dataset.frames}/${this.#recording.name}/${file}.js`;
    const reel = this.#reels.get(file) ?? readReel(address);
    this.#reels.set(file, reel);
    reel.catch(() => this.#reels.delete(file));
    return reel;
  }

  /** The frame that is wished for, or else the same with no cut of the reader's. */
  async #find() {
    const [setting, width, side] = [this.#sliders.setting, this.#width, this.#side];
    const key = `${setting} ${+this.#isFlipped}`;
    const reel = await this.#reel(`${width}-${Math.floor(setting / this.#recording.per_file)}`);
    const plain = reel.frames[key] ?? reel.frames[`${setting} 0`];
    if (!side || `${side}` === `${plain.course?.side ?? ""}`) return { reel, stored: plain };
    if (reel.with_cuts.includes(setting)) {
      const cuts = await this.#reel(`${width}-cuts-${setting}`);
      const stored = cuts.frames[`${key} ${side}`];
      if (stored) return { reel: cuts, stored };
    }
    return { reel, stored: plain, note: this.#sliders.isAtStart ? CUT_UNKNOWN : CUT_ELSEWHERE };
  }

  async #update() {
    const turn = ++this.#asked;
    const found = await this.#find().catch(() => null);
    // During a drag, a file may come after a later one. Only then is it not worth showing.
    if (turn < this.#answered) return;
    this.#answered = turn;
    say(this.#note, found ? (found.note ?? "") : NOT_LOADED);
    if (!found) return;
    if (found.note) this.#side = undefined;
    const { reel, stored } = found;
    const isFirst = !this.#shown;
    this.#shown = {
      frame: { ...stored, panels: stored.panels.map((k) => reel.panels[k]), resets: this.#resets },
      odds: stored.course && reel.odds[stored.course.version],
    };
    if (isFirst) render({ model: this, el: this.#view });
    else this.#tell("change:frame");
  }
}
