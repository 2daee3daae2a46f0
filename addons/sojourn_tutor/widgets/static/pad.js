// The sketchpad. The mouse, a finger, the keys and the buttons all lead to the same few edits.
/** @import {Link} from "./link.js" */
/** @import {PadView, View} from "./types.js" */
import { button, html, partAt, parts, say } from "../../../sojourn_lab/explorer/static/dom.js";
import { Focus } from "../../../sojourn_lab/explorer/static/focus.js";
import { Panels } from "../../../sojourn_lab/explorer/static/panels.js";
import { fill } from "./controls.js";
import { dragging, Ghost, spotOf } from "./dragging.js";
import { Editor, middleOf } from "./editor.js";

const BY_MOUSE = "Double-click to add a state or edit. Drag one onto another for an arrow.";
const BY_KEYS =
  "Arrow keys choose, and with Shift they move a state. Space starts an arrow and ends it. " +
  "Enter edits, Delete deletes, and Ctrl+Z undoes.";
/** @type {Record<string, [number, number]>} */
const NUDGES = { ArrowRight: [20, 0], ArrowLeft: [-20, 0], ArrowDown: [0, 20], ArrowUp: [0, -20] };

/** The drawing, and the `box` with its text. @param {Link} link @param {() => View} current */
export function sketchpad(link, current) {
  const frame = () => /** @type {PadView} */ (current().pad);
  const [panels, ghost] = [new Panels(), new Ghost()];
  const page = html("div", { class: "sojourn-paper", tabindex: "-1" }, panels.element);
  const [focus, editor] = [new Focus(page), new Editor(link, frame, page, ghost)];
  const box = html("textarea", {
    class: "sojourn-arrows",
    "aria-label": "The arrows, as text",
    spellcheck: "false",
    autocapitalize: "off",
  });
  box.addEventListener("input", () => link.type({ do: "write", text: box.value }));
  box.addEventListener("blur", () => link.flush());
  /** @type {SVGGElement | null} */
  let chosen = null;
  /** @type {SVGGElement | null} the start of an arrow that is waiting for its end */
  let tail = null;
  let names = ""; // of the states, as last shown

  const add = button("Add state", () => editor.add(frame().free_spot));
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
  const bar = html("div", { class: "sojourn-tools" }, add, arrow, edit, remove, undo);
  const note = html("div", { class: "sojourn-note", "aria-live": "polite" });
  const standIn = html("div", { class: "sojourn-picture" });
  const element = html("div", { class: "sojourn-pad" }, bar, page, standIn, note);

  function update() {
    if (element.hidden) return;
    const { is_locked, can_undo, note: remark, stand_in } = frame();
    if (!chosen?.isConnected) chosen = null;
    for (const part of parts(page, ".is-lit")) part.classList.remove("is-lit");
    for (const part of [chosen, tail]) part?.classList.add("is-lit");
    page.inert = add.disabled = is_locked;
    edit.disabled = remove.disabled = is_locked || !chosen;
    arrow.disabled = edit.disabled || !chosen?.dataset.state;
    undo.disabled = is_locked || !can_undo;
    page.hidden = bar.hidden = Boolean(stand_in);
    const help = page.querySelector("g:focus-visible") ? BY_KEYS : BY_MOUSE;
    const words = tail ? `Choose where the arrow from ${editor.names(tail)} ends.` : remark;
    note.classList.toggle("is-remark", Boolean(words));
    say(note, words || (is_locked ? "" : help));
  }

  /** @param {PadView | undefined} pad @param {boolean} isNew another problem's */
  function show(pad, isNew) {
    element.hidden = box.hidden = !pad;
    if (!pad) return;
    if ((isNew || link.isCurrent) && box.value !== pad.text) box.value = pad.text;
    element.classList.toggle("is-tall", pad.is_tall);
    box.placeholder = pad.example ?? "One arrow a line:\na -> b: 2";
    focus.keptThrough(() => panels.show([pad.picture]));
    fill(standIn, pad.stand_in);
    // The picture is also redrawn for a change of size, which must not drop an arrow half made.
    const isSame = !isNew && names === JSON.stringify(pad.names);
    tail = (isSame && tail && parts(page, `[data-state="${tail.dataset.state}"]`).at(0)) || null;
    names = JSON.stringify(pad.names);
    const changed = `[data-state="${pad.changed}"], [data-arrow="${pad.changed}"]`;
    // A late answer to an earlier message names the part that was changed before.
    if (link.isCurrent && document.activeElement === page) parts(page, changed).at(0)?.focus();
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

  let size = "";
  const watcher = new ResizeObserver(([{ contentRect }]) => {
    const at = [contentRect.width, contentRect.height].map(
      (pixels) => 10 * Math.round(pixels / 15),
    );
    if (!at[0] || `${at}` === size) return;
    size = `${at}`;
    link.send({ do: "resize", at }); // in points, each of which is about 1.5 pixels
  });
  watcher.observe(page);
  return { element, box, show, close: () => watcher.disconnect() };
}
