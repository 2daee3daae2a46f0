// Stands in for the kernel: it answers picture.js with the frames that recording.py drew, and
// asks Python for any other.
/** @import {Frame, Moves, Request} from "../../../sojourn_lab/explorer/static/types.js" */
/** @import {ChainTables, NetworkTables} from "./chance.js" */
/** @import {Control} from "./sliders.js" */
import { html, say } from "../../../sojourn_lab/explorer/static/dom.js";
import { render } from "../../../sojourn_lab/explorer/static/picture.js";
import { Chance } from "./chance.js";
import { asset, hasPython, site } from "./page.js";
import { python } from "./python.js";
import { asRecorded, Sliders } from "./sliders.js";

/**
 * @typedef {object} Recording
 * @property {string} name
 * @property {Control[]} controls
 * @property {[narrow: number, wide: number]} widths
 * @property {number} per_file
 * @property {number} pace
 */

/** @typedef {{frame: Frame, odds: ChainTables | NetworkTables | null}} Shown */
/** @typedef {[call: string, given: () => Promise<object>]} Drawer how to ask Python for a frame */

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
const NOT_DRAWN = "This picture is of an earlier setting. Move a slider to try again.";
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

/** A chapter's explorer, whose program is fetched when first needed. @param {string} name @returns {Drawer} */
function programOf(name) {
  let program = "";
  async function given() {
    if (program) return { program };
    const response = await fetch(asset(`frames/${name}/program.txt`));
    if (!response.ok) throw new Error(NOT_LOADED);
    program = await response.text();
    return { program };
  }
  return ["draw", given];
}

export class Replay {
  /** @type {Map<string, Promise<Reel>>} */
  #reels = new Map();
  /** @type {Record<string, Set<(moves: Moves) => void>>} */
  #listeners = { "change:frame": new Set(), "msg:custom": new Set() };
  /** @type {Shown | undefined} */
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
  #isDrawing = false;
  #isRecorded;
  #drawer;
  #recording;
  #sliders;
  #width;
  close = () => {};

  /**
   * @param {HTMLElement} box @param {Recording} recording
   * @param {Drawer} [drawer] for a model that has no recorded frames
   */
  constructor(box, recording, drawer) {
    this.#recording = recording;
    this.#isRecorded = !drawer;
    const hasProgram = hasPython && site.programs.includes(recording.name);
    this.#drawer = drawer ?? (hasProgram && programOf(recording.name));
    this.#width = recording.widths[box.clientWidth < 680 ? 0 : 1];
    const controls = this.#drawer ? recording.controls : recording.controls.map(asRecorded);
    this.#sliders = new Sliders(controls, () => this.#update());
    box.replaceChildren(this.#view, this.#sliders.element, this.#note);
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
    const address = asset(`frames/${this.#recording.name}/${file}.js`);
    const reel = this.#reels.get(file) ?? readReel(address);
    this.#reels.set(file, reel);
    reel.catch(() => this.#reels.delete(file));
    return reel;
  }

  /** The recorded frame that is nearest to the one wished for, and how it falls short. */
  async #find() {
    const [{ setting, difference }, width, side] = [this.#sliders.nearest, this.#width, this.#side];
    const key = `${setting} ${+this.#isFlipped}`;
    let reel = await this.#reel(`${width}-${Math.floor(setting / this.#recording.per_file)}`);
    let stored = reel.frames[key] ?? reel.frames[`${setting} 0`];
    let lacksCut = Boolean(side && stored.course) && `${side}` !== `${stored.course?.side}`;
    if (lacksCut && reel.with_cuts.includes(setting)) {
      const cuts = await this.#reel(`${width}-cuts-${setting}`);
      const cut = cuts.frames[`${key} ${side}`];
      if (cut) [reel, stored, lacksCut] = [cuts, cut, false];
    }
    const frame = { ...stored, panels: stored.panels.map((k) => reel.panels[k]) };
    return { frame, odds: frame.course && reel.odds[frame.course.version], difference, lacksCut };
  }

  async #update() {
    const turn = ++this.#asked;
    const isPythons = python.isReady && this.#drawer && this.#sliders.nearest.difference;
    if (isPythons || !this.#isRecorded) return this.#draw();
    const found = await this.#find().catch(() => null);
    if (!found) return this.#drawer && python.isReady ? this.#draw() : this.#say(NOT_LOADED);
    if (!found.difference && !found.lacksCut) return this.#show(turn, found);
    if (!this.#drawer) {
      this.#side = undefined;
      return this.#show(turn, found, this.#sliders.isAtStart ? CUT_UNKNOWN : CUT_ELSEWHERE);
    }
    const instead = [found.difference, found.lacksCut ? "without your cut" : ""].filter(Boolean);
    if (!python.isReady)
      this.#show(turn, found, `Until Python is ready, this shows ${instead.join(", ")}.`);
    this.#draw();
  }

  /** Have Python draw the latest wish. A drag that outruns it leaves no backlog. */
  async #draw() {
    if (this.#isDrawing || !this.#drawer) return;
    this.#isDrawing = true;
    const [call, fetchGiven] = this.#drawer;
    const given = await fetchGiven().catch(() => null);
    let turn = this.#asked;
    /** @type {{result: Shown} | null} */
    const answer =
      given &&
      (await python.ask(call, () => {
        turn = this.#asked;
        const view = { width: this.#width, is_flipped: this.#isFlipped, side: this.#side ?? null };
        return { ...given, wish: { places: this.#sliders.places, ...view } };
      }));
    this.#isDrawing = false;
    if (!answer) return this.#say(given ? NOT_DRAWN : NOT_LOADED);
    this.#show(turn, answer.result);
    if (turn < this.#asked) this.#update();
  }

  /** @param {string} note on why the picture is not of what the reader chose */
  #say(note) {
    say(this.#note, note);
    this.#view.classList.toggle("is-other", Boolean(note && this.#drawer));
  }

  /** @param {number} turn @param {Shown} shown */
  #show(turn, { frame, odds }, note = "") {
    // During a drag, a frame may come after a later one. Only then is it not worth showing.
    if (turn < this.#answered) return;
    this.#answered = turn;
    this.#say(note);
    const isFirst = !this.#shown;
    this.#shown = { frame: { ...frame, resets: this.#resets }, odds };
    if (isFirst) this.close = render({ model: this, el: this.#view });
    else this.#tell("change:frame");
  }
}
