// The editor for working: one text box, over a copy of its lines that carries each one's mark.
/** @import {Link} from "./link.js" */
/** @import {Row, WorkingView} from "./types.js" */
import { html, say } from "../../../sojourn_lab/explorer/static/dom.js";
import { fill } from "./controls.js";

/** @param {string} line */
const squeezed = (line) => line.trim().split(/\s+/).join(" ");

export class Lines {
  #link;
  #onMove;
  #rows = html("div", { class: "sojourn-rows" });
  /** @type {Row[]} */
  #marks = [];
  /** @type {(Row | undefined)[]} by row, for the lines that are as they were when marked */
  #shown = [];
  #markedText = "";
  #row = 0;
  #height = 0;
  #inHand = -1;
  #isMending = false;
  box = html("textarea", {
    "aria-label": "Your working",
    placeholder: "Type an equation",
    spellcheck: "false",
    autocapitalize: "off",
    autocorrect: "off",
    enterkeyhint: "enter",
  });
  element = html("div", { class: "sojourn-lines" }, html("div", {}, this.#rows, this.box));

  /** @param {Link} link @param {() => void} onMove to another line */
  constructor(link, onMove) {
    this.#link = link;
    this.#onMove = onMove;
    const { box } = this;
    box.addEventListener("input", (event) => {
      link.type({ do: "type", text: box.value });
      const kind = event instanceof InputEvent ? event.inputType : "";
      const isPasted = kind.startsWith("insertFrom") && box.value.includes("\n");
      const hasLeft = this.#caretRow() !== this.#row;
      this.#layOut();
      if (isPasted) this.#mark(this.#caretRow());
      else if (hasLeft) this.#mark(Math.max(0, this.#caretRow() - 1));
      this.#row = this.#caretRow();
      this.#reveal();
    });
    box.addEventListener("keydown", (event) => {
      const isPlain = !(event.shiftKey || event.ctrlKey || event.metaKey || event.isComposing);
      if (event.key === "Enter" && isPlain) this.#enter(event);
    });
    for (const name of ["keyup", "pointerup"]) box.addEventListener(name, () => this.#moved());
    box.addEventListener("blur", () => box.value !== this.#markedText && this.#mark(this.#row));
    this.#rows.addEventListener("click", (event) => {
      const row = /** @type {Element} */ (event.target).closest(".sojourn-row");
      box.focus({ preventScroll: true });
      if (row) this.#putCaret([...this.#rows.children].indexOf(row));
      this.#moved();
    });
  }

  /** The line last entered or visited, and the first that is wrong, each with its number. */
  get remarks() {
    const rows = new Set([this.#inHand, this.#shown.findIndex((mark) => mark?.status === "wrong")]);
    return [...rows].flatMap((row) => {
      const mark = this.#shown[row];
      return mark ? [{ ...mark, number: this.#marks.indexOf(mark) + 1 }] : [];
    });
  }

  /** @param {WorkingView} view @param {boolean} isNew another problem's */
  show(view, isNew) {
    if (isNew || (this.#link.isCurrent && this.box.value !== view.text)) {
      this.box.value = this.#markedText = view.text;
      this.#row = this.#caretRow();
      this.#inHand = view.text.trimEnd().split("\n").length - 1;
    }
    this.#marks = view.rows;
    this.#layOut();
    // A hint takes room from the editor, and must not hide the line that it is about.
    if (isNew || this.element.clientHeight !== this.#height) this.#reveal();
    this.#height = this.element.clientHeight;
  }

  #caretRow() {
    return this.box.value.slice(0, this.box.selectionStart).split("\n").length - 1;
  }

  /** At the end of a row. @param {number} row */
  #putCaret(row) {
    const at = this.box.value.split("\n", row + 1).join("\n").length;
    this.box.setSelectionRange(at, at);
  }

  /**
   * Enter marks a line. It splits one only to part new typing from the old line after it.
   * @param {KeyboardEvent} event
   */
  #enter(event) {
    const { box } = this;
    const [lines, row] = [box.value.split("\n"), this.#caretRow()];
    const isAtStart = box.selectionStart === 0 || box.value[box.selectionStart - 1] === "\n";
    const rest = squeezed(box.value.slice(box.selectionStart).split("\n")[0]);
    if (isAtStart || this.#marks.some((mark) => mark.text === rest)) return;
    const isCorrection = this.#isMending && box.value !== this.#markedText;
    const hasRoom = lines[row + 1]?.trim() === "";
    this.#putCaret(hasRoom ? row + 1 : row);
    this.#isMending = false;
    if (!hasRoom && !(isCorrection && row + 1 < lines.length)) return;
    event.preventDefault();
    this.#row = this.#caretRow();
    this.#mark(row);
    this.#reveal();
  }

  #moved() {
    const row = this.#caretRow();
    const status = this.#shown[row]?.status;
    if (status || row !== this.#row) this.#isMending = status === "wrong" || status === "unread";
    if (row === this.#row && !(status && row !== this.#inHand)) return;
    if (status || this.box.value !== this.#markedText) this.#mark(status ? row : this.#row);
    this.#row = row;
    this.#reveal();
  }

  /** @param {number} row the line in hand */
  #mark(row) {
    this.#markedText = this.box.value;
    this.#inHand = row;
    this.#link.enter({ do: "mark", text: this.box.value, row });
    this.#layOut();
    this.#onMove();
  }

  /** Scroll the editor, and not the notebook, to the caret's line. */
  #reveal() {
    const row = /** @type {HTMLElement | undefined} */ (this.#rows.children[this.#row]);
    if (!row) return;
    const { element } = this;
    const least = row.offsetTop + row.offsetHeight - element.clientHeight;
    element.scrollTop = Math.min(row.offsetTop, Math.max(element.scrollTop, least));
  }

  #layOut() {
    const lines = this.box.value.split("\n");
    let [number, next] = [0, 0];
    this.#shown = lines.map((line) => {
      const found = this.#marks.findIndex((mark, k) => k >= next && mark.text === squeezed(line));
      if (found >= 0) next = found + 1;
      return this.#marks[found];
    });
    while (this.#rows.children.length > lines.length) this.#rows.lastChild?.remove();
    lines.forEach((line, k) => {
      const row = /** @type {HTMLElement} */ (this.#rows.children[k] ?? this.#newRow());
      const [count, copy, sign, typeset] = /** @type {HTMLElement[]} */ ([...row.children]);
      const mark = this.#shown[k];
      say(count, line.trim() ? `${++number}` : "");
      say(copy, line);
      const hasMark = mark && (mark.has_equation || mark.status !== "unread");
      row.dataset.status = hasMark ? mark.status : "";
      row.classList.toggle("is-in-hand", k === this.#inHand);
      sign.hidden = !hasMark;
      sign.ariaLabel = mark?.status ?? "";
      say(sign, mark?.sign ?? "");
      const isUnread = hasMark && !mark.typeset && mark.status === "unread";
      if (fill(typeset, isUnread ? "<i>not read</i>" : mark?.typeset)) typeset.scrollLeft = 0;
    });
  }

  #newRow() {
    const unheard = { "aria-hidden": "true" };
    const cells = [html("span", unheard), html("span", unheard), html("b", { role: "img" })];
    const row = html("div", { class: "sojourn-row" }, ...cells, html("span"));
    this.#rows.append(row);
    return row;
  }
}
