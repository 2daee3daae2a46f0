// The bar along the bottom: what the tutor says, the buttons, and the reward for finishing.
/** @import {Link} from "./link.js" */
/** @import {Action, Row, View} from "./types.js" */
import { button, html, say } from "../../../sojourn_lab/explorer/static/dom.js";
import { follow, tell } from "./controls.js";

/** @type {Record<string, string>} */
const SIGNS = { right: "✓", finished: "✓", wrong: "✗" };
const SPARKS = 14;

/** @param {HTMLElement} row @param {Action[] | undefined} actions @param {Link} link */
export function showActions(row, actions, link) {
  follow(
    row,
    actions ?? [],
    (action) => action.do,
    (action) => button("", () => link.send({ do: action.do })),
    (made, action) => {
      say(made, action.label);
      made.classList.toggle("is-main", Boolean(action.is_main));
    },
  );
}

export class Foot {
  #link;
  #badge = html("span", { class: "sojourn-badge", "aria-hidden": "true" }, html("b"));
  #words = html("div", { class: "sojourn-words", role: "status" });
  #stories = html("span", { class: "sojourn-stories", role: "img" });
  #buttons = html("span", { class: "sojourn-buttons" });
  #copied = html("textarea", { readonly: "", hidden: "", "aria-label": "Text to copy" });
  copy = button("", () => this.#copyOut());
  #textToCopy = () => "";
  element = html(
    "div",
    { class: "sojourn-foot" },
    this.#badge,
    this.#words,
    html("div", {}, this.#stories, this.#buttons),
    this.#copied,
  );

  /** @param {Link} link */
  constructor(link) {
    this.#link = link;
    this.copy.className = "is-quiet";
    this.#copied.addEventListener("blur", () => {
      this.#copied.hidden = true;
    });
  }

  /**
   * @param {View} view @param {(Row & {number: number})[]} remarks on lines of working
   * @param {HTMLTextAreaElement} box of working, which may be ahead of the view
   * @param {boolean} isNew another screen, so that a finished one gets no fanfare
   */
  show(view, remarks, box, isNew) {
    const { working } = view;
    const [status, sentences] = working
      ? aboutWorking(view, remarks)
      : [view.feedback?.status ?? "", [view.feedback?.text ?? "", ...(view.notes ?? [])]];
    const wasFinished = this.element.dataset.status === "finished";
    if (status === "finished" && !wasFinished && !isNew) this.#celebrate();
    this.element.dataset.status = status;
    this.#badge.hidden = !SIGNS[status];
    say(this.#badge.firstElementChild, SIGNS[status] ?? "");
    const said = [...new Set(sentences)].filter(Boolean);
    follow(this.#words, said, String, () => html("p"), say);
    this.#words.hidden = false; // or a screen reader would miss what comes next
    const done = view.stories?.filter(Boolean).length;
    const dots = status === "finished" ? view.stories : [];
    tell(this.#stories, dots?.map((is) => (is ? "●" : "○")).join(""));
    this.#stories.title = `${done} of ${dots?.length} stories in this chapter finished`;
    this.#stories.ariaLabel = this.#stories.title;
    if (!working && this.copy.nextSibling !== this.#buttons) this.#buttons.before(this.copy);
    showActions(this.#buttons, view.buttons, this.#link);
    if (!this.copy.classList.contains("has-copied")) tell(this.copy, view.copy?.label);
    this.#textToCopy = () => (working ? box.value : (view.copy?.text ?? ""));
    this.element.hidden = !said.length && this.#buttons.hidden && this.copy.hidden;
  }

  async #copyOut() {
    const label = this.copy.textContent;
    this.#copied.value = this.#textToCopy();
    try {
      await navigator.clipboard.writeText(this.#copied.value);
    } catch {
      // Without the clipboard, the text is still there to be copied by hand.
      this.#copied.hidden = false;
      this.#copied.focus();
      return this.#copied.select();
    }
    if (this.copy.classList.contains("has-copied")) return;
    this.copy.classList.add("has-copied");
    say(this.copy, "Copied ✓");
    setTimeout(() => {
      this.copy.classList.remove("has-copied");
      say(this.copy, label);
    }, 1500);
  }

  #celebrate() {
    if (matchMedia("(prefers-reduced-motion: reduce)").matches) return;
    for (let k = 0; k < SPARKS; k++) {
      const style = `rotate:${(360 * k) / SPARKS}deg;--reach:${k % 2 ? 44 : 64}px`;
      const spark = html("i", { style });
      spark.addEventListener("animationend", () => spark.remove());
      this.#badge.append(spark);
    }
  }
}

/**
 * The bar's colour, and its sentences.
 * @param {View} view @param {(Row & {number: number})[]} remarks
 * @returns {[string, string[]]}
 */
function aboutWorking({ working, stories }, remarks) {
  if (!working) return ["", []];
  const wrong = remarks.filter((mark) => mark.status === "wrong");
  const numbered = (/** @type {Row & {number: number}} */ m) => `Line ${m.number}: ${m.message}`;
  if (working.is_finished && !wrong.length) {
    const isLast = stories?.every(Boolean) ? "That is every story in this chapter." : "";
    const words = working.summary || "That is the last step.";
    return ["finished", [words, `${working.tally} ${isLast}`.trim()]];
  }
  const summary = working.is_finished || !wrong.length ? working.summary : "";
  const status = wrong.length ? "wrong" : remarks[0]?.status === "right" ? "right" : "";
  const said = remarks[0]?.status === "right" ? [...wrong, remarks[0]] : remarks;
  return [status, [...said.map(numbered), summary]];
}
