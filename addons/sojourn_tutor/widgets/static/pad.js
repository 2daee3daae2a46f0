// The sketchpad. The mouse, a finger, the keys and the buttons all lead to the same few edits.
/** @import {Model, PadFrame} from "../../../sojourn_lab/explorer/static/types.js" */
import {
  button,
  html,
  partAt,
  parts,
  say,
  watchWidth,
  widgetRoot,
} from "../../../sojourn_lab/explorer/static/dom.js";
import { Focus } from "../../../sojourn_lab/explorer/static/focus.js";
import { Panels } from "../../../sojourn_lab/explorer/static/panels.js";
import { dragging, Ghost, spotOf } from "./dragging.js";
import { Editor, middleOf } from "./editor.js";

const BY_MOUSE =
  "Double-click to add a state, or to edit. Drag a state onto another for an arrow, " +
  "away and back for a loop, or elsewhere to move it.";
const BY_KEYS =
  "Arrow keys choose, and with Shift they move a state. Space starts an arrow and ends it. " +
  "Enter edits, Delete deletes, and Ctrl+Z undoes.";
/** @type {Record<string, [number, number]>} */
const NUDGES = { ArrowRight: [20, 0], ArrowLeft: [-20, 0], ArrowDown: [0, 20], ArrowUp: [0, -20] };

/** @param {{model: Model<PadFrame>, el: HTMLElement}} view */
function render({ model, el }) {
  const [panels, ghost] = [new Panels(), new Ghost()];
  const page = html("div", { class: "sojourn-paper", tabindex: "-1" }, panels.element);
  const [focus, editor] = [new Focus(page), new Editor(model, page, ghost)];
  /** @type {SVGGElement | null} */
  let chosen = null;
  /** @type {SVGGElement | null} the start of an arrow that is waiting for its end */
  let tail = null;

  const add = button("Add state", () => editor.add(model.get("frame").free_spot));
  const arrow = button("Arrow", () => {
    tail = chosen;
    chosen?.focus();
    update();
  });
  const edit = button("Edit", () => chosen && editor.edit(chosen));
  const remove = button("Delete", () => {
    if (chosen) editor.remove(chosen);
    page.focus();
  });
  const undo = button("Undo", () => editor.undo());
  const answer = html("textarea", { readonly: "", hidden: "", "aria-label": "Text to paste" });
  const copy = button("Copy as answer", () => {
    answer.hidden = false;
    answer.select();
    // Without the clipboard, the text is still there to be copied by hand.
    navigator.clipboard?.writeText(answer.value).then(
      () => say(note, "Copied. Paste it in place of the three dots in the answer cell."),
      () => say(note, "Copy the text below, and paste it in the answer cell."),
    );
  });
  const bar = html("div", { class: "sojourn-bar" }, add, arrow, edit, remove, undo, copy);
  const note = html("div", { class: "sojourn-note", "aria-live": "polite" });
  const help = html("div", { "aria-live": "polite" });
  el.append(widgetRoot(bar, page, help, note, answer));

  function update() {
    const frame = model.get("frame");
    if (!chosen?.isConnected) chosen = null;
    for (const part of parts(page, ".is-lit")) part.classList.remove("is-lit");
    for (const part of [chosen, tail]) part?.classList.add("is-lit");
    page.inert = add.disabled = frame.is_locked;
    edit.disabled = remove.disabled = frame.is_locked || !chosen;
    arrow.disabled = edit.disabled || !chosen?.dataset.state;
    undo.disabled = frame.is_locked || !frame.can_undo;
    copy.hidden = !frame.answer;
    say(help, page.querySelector("g:focus-visible") ? BY_KEYS : BY_MOUSE);
    say(note, tail ? `Choose where the arrow from ${editor.names(tail)} ends.` : frame.note);
  }

  function show() {
    const frame = model.get("frame");
    focus.keptThrough(() => panels.show([frame.picture]));
    answer.value = frame.answer;
    tail = null;
    const changed = `[data-state="${frame.changed}"], [data-arrow="${frame.changed}"]`;
    if (document.activeElement === page) parts(page, changed).at(0)?.focus();
    update();
  }

  /** @param {SVGGElement} state */
  function tap(state) {
    const start = tail;
    tail = null;
    state.focus();
    update();
    if (start) editor.join(start, state);
  }

  dragging(page, ghost, {
    tap,
    move: (state, to) => editor.move(state, to),
    join: (start, end) => editor.join(start, end),
  });
  page.addEventListener("focusin", (event) => {
    chosen = partAt(event) ?? chosen;
    update();
  });
  page.addEventListener("dblclick", (event) => {
    const [part, picture] = [partAt(event), page.querySelector("svg")];
    if (part) editor.edit(part);
    else if (picture && !page.querySelector("input")) editor.add(spotOf(picture, event));
  });
  page.addEventListener("keydown", (event) => {
    const [part, { key }, isCommand] = [partAt(event), event, event.ctrlKey || event.metaKey];
    const state = part?.dataset.state ? part : null;
    if (isCommand && key === "z") editor.undo();
    else if (!part || isCommand) return;
    else if (key === "Escape") tail = null;
    else if (state && tail && ["Enter", " "].includes(key)) tap(state);
    else if (key === " ") tail = state;
    else if (key === "Enter") editor.edit(part);
    else if (["Delete", "Backspace"].includes(key)) editor.remove(part);
    else if (state && event.shiftKey && key in NUDGES) {
      const [x, y] = middleOf(state);
      editor.move(state, [x + NUDGES[key][0], y + NUDGES[key][1]]);
    } else if (key.length === 1) editor.edit(part, key);
    else return;
    event.preventDefault();
    update();
  });

  const unwatch = watchWidth(page, (width) => model.send({ do: "resize", width }));
  model.on("change:frame", show);
  show();
  return () => {
    model.off("change:frame", show);
    unwatch();
  };
}

export default { render };
