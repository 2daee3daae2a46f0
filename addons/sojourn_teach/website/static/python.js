// The page's side of worker.js: starting Python when it is wanted, asking it one thing at a time,
// and saying what it is doing.
import { button, html, say } from "../../../sojourn_lab/explorer/static/dom.js";
import { asset, site } from "./page.js";
import { isAllSaved, savedWork, saveToFile, saveWork } from "./store.js";

const SLOW = 1500; // milliseconds, after which a calculation can be stopped
const WORDS = {
  starting: "Starting Python …",
  working: "Still working …",
  offline: "Check your connection. Your typing is still here.",
  outdated: "The site may have changed, so try reloading this page.",
  stopped: "Stopped. Make the model smaller, or ask something else.",
  disk: "This needs a web server. In the site's folder, run: python -m http.server",
  unsaved: "This browser is not keeping your work. Before you leave, save it to a file.",
};

/**
 * @typedef {object} Job
 * @property {string} call a function of in_browser/requests.py
 * @property {() => object} given its arguments, as they are when its turn comes
 * @property {(answer: {result: never, isChanged: boolean} | null) => void} done
 */

class Python {
  /** @type {Worker | null} */
  #worker = null;
  /** @type {Job[]} the first is with the worker, if that is busy */
  #jobs = [];
  /** @type {"off" | "loading" | "idle" | "busy" | "failed"} */
  #state = "off";
  #timer = 0;
  #words = html("span", { role: "status" });
  #bar = html("progress", { "aria-label": "Loading Python" });
  #retry = button("Try again", () => this.#load());
  #stop = button("Stop", () => this.#abandon(WORDS.stopped));
  #save = button("Save to a file", saveToFile);
  #close = button("Close", () => this.#tell(""));
  #notice = html("aside", { class: "python", "aria-label": "Python", hidden: "" });

  /** Begin to load it, since it is about to be needed. */
  wake() {
    if (this.#state === "off") this.#load();
  }

  get isReady() {
    return this.#state === "idle" || this.#state === "busy";
  }

  /**
   * The result, and whether it changed the saved work; or null if it was stopped or went wrong.
   * @template Result
   * @param {string} call @param {() => object} given
   * @returns {Promise<{result: Result, isChanged: boolean} | null>}
   */
  ask(call, given) {
    return new Promise((done) => {
      this.#jobs.push({ call, given, done });
      this.wake();
      this.#next();
    });
  }

  /** @param {string} words @param {HTMLElement[]} controls */
  #tell(words, ...controls) {
    if (!this.#notice.isConnected) document.body.append(this.#notice);
    this.#notice.hidden = !words;
    if (controls[0] !== this.#notice.children[1])
      this.#notice.replaceChildren(this.#words, ...controls);
    say(this.#words, words);
  }

  /** @param {number} loaded bytes */
  #showProgress(loaded) {
    const total = Object.values(site.archives).reduce((sum, size) => sum + size);
    // The words are read aloud, so they stay the same while the bar moves.
    const words = `Loading Python, ${Math.round(total / 1e6)} MB the first time. You can carry on.`;
    if (loaded < total) this.#bar.value = loaded / total;
    else this.#bar.removeAttribute("value");
    this.#tell(loaded < total ? words : WORDS.starting, this.#bar);
  }

  #load() {
    if (location.protocol === "file:") return this.#tell(WORDS.disk, this.#close);
    this.#state = "loading";
    this.#showProgress(0);
    const worker = new Worker(asset("worker.js"), { type: "module" });
    this.#worker = worker;
    const hear = (/** @type {object} */ data) => worker === this.#worker && this.#hear(data);
    worker.addEventListener("message", ({ data }) => hear(data));
    worker.addEventListener("error", () => hear({ fault: "its script did not run" }));
    worker.postMessage({ archives: site.archives });
  }

  /** @param {{loaded?: number, isReady?: boolean, answer?: string, fault?: string}} message */
  #hear({ loaded, isReady, answer, fault }) {
    if (loaded !== undefined) return this.#showProgress(loaded);
    if (fault && this.#state === "loading") {
      this.#end("failed");
      const advice = fault.endsWith("404") ? WORDS.outdated : WORDS.offline;
      return this.#tell(
        `Python could not be loaded (${fault.slice(0, 120)}). ${advice}`,
        this.#retry,
      );
    }
    if (fault) return this.#abandon(`That could not be worked out (${fault.slice(0, 200)}).`);
    clearTimeout(this.#timer);
    this.#state = "idle";
    if (isReady) navigator.serviceWorker?.register(`${site.top}/offline.js`).catch(() => {});
    if (answer) {
      const { result, work } = JSON.parse(answer);
      saveWork(work);
      this.#jobs
        .shift()
        ?.done({ result: /** @type {never} */ (result), isChanged: Object.keys(work).length > 0 });
    }
    // The first request loads more of Python, so the bar stays until that is answered.
    if (answer || !this.#jobs.length) this.#tell(isAllSaved() ? "" : WORDS.unsaved, this.#save);
    this.#next(isReady ? 3 * SLOW : SLOW);
  }

  #next(patience = SLOW) {
    if (this.#state !== "idle" || !this.#jobs.length) return;
    const [{ call, given }] = this.#jobs;
    this.#state = "busy";
    this.#worker?.postMessage({
      request: JSON.stringify({ call, given: given(), work: savedWork() }),
    });
    this.#timer = setTimeout(() => this.#tell(WORDS.working, this.#stop), patience);
  }

  /** @param {"off" | "failed"} state */
  #end(state) {
    clearTimeout(this.#timer);
    this.#worker?.terminate();
    [this.#worker, this.#state] = [null, state];
  }

  /** A static host cannot interrupt Python, so it is ended, to start afresh. @param {string} words */
  #abandon(words) {
    this.#end("off");
    this.#tell(words, this.#close);
    for (const { done } of this.#jobs.splice(0)) done(null);
  }
}

export const python = new Python();
