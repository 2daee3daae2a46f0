// An explorer's picture. Python sends each frame as SVG, and hears what the reader chooses.
/** @import {Frame, Model, Moves, Request} from "./types.js" */
import { button, html, partAt, say, watchWidth, widgetRoot } from "./dom.js";
import { Focus } from "./focus.js";
import { Panels } from "./panels.js";
import { Player } from "./player.js";
import { pointing } from "./pointing.js";
import { Stage } from "./stage.js";

/** Asks Python for moves. Other views of the widget hear its answers too. @param {Model<Frame>} model */
function asker(model) {
  /** @param {Request} request @returns {Promise<Moves>} */
  return (request) =>
    new Promise((resolve) => {
      const id = Math.floor(Math.random() * 2 ** 31);
      /** @param {Moves} moves */
      const hear = (moves) => {
        if (moves.id !== id) return;
        model.off("msg:custom", hear);
        resolve(moves);
      };
      model.on("msg:custom", hear);
      model.send({ moves: { id, ...request } });
    });
}

/** @param {HTMLElement} page @param {(node: number) => void} toggle */
function choosing(page, toggle) {
  /** @param {Event} event */
  const choose = (event) => {
    const node = partAt(event)?.dataset.state;
    if (!node) return;
    event.preventDefault();
    toggle(+node);
  };
  page.addEventListener("click", choose);
  page.addEventListener("keydown", (event) => ["Enter", " "].includes(event.key) && choose(event));
}

/** @param {{model: Model<Frame>, el: HTMLElement}} view */
export function render({ model, el }) {
  /** @type {Frame | undefined} */
  let shown;
  const panels = new Panels();
  const page = html("div", { class: "sojourn-page" }, panels.element);
  const cut = html("div", { class: "sojourn-cut" });
  const stage = new Stage(page, cut, asker(model));
  const player = new Player(stage, () => shown?.is_watched || model.send({ is_watched: true }));
  const matrix = button("Matrix", () => model.send({ has_matrix: shown?.matrix !== "open" }));
  const uncut = button("No cut", () => model.send({ uncut: true }));
  const bar = html("div", { class: "sojourn-bar" }, ...player.controls, matrix, uncut);
  const heard = html("span", { class: "sojourn-unseen", "aria-live": "polite" });
  const status = new Panels({ class: "sojourn-status" });
  const reset = button("Reset", () => model.send({ reset: true }));
  const root = widgetRoot(
    html("div", { class: "sojourn-head" }, status.element, reset),
    bar,
    page,
    cut,
    stage.readout,
    heard,
  );
  el.append(root);
  const [focus, repoint] = [new Focus(page), pointing(page)];
  choosing(page, (toggle) => model.send({ toggle }));

  function show() {
    const [before, frame] = [shown, model.get("frame")];
    const { course } = frame;
    shown = frame;
    root.classList.toggle("is-narrow", frame.size[0] < 400);
    page.style.aspectRatio = frame.size.join(" / ");
    focus.keptThrough(() => panels.show(frame.panels));
    status.show([frame.status]);
    repoint();
    bar.hidden = !course && (!before || bar.hidden === true);
    matrix.hidden = frame.matrix === "none";
    matrix.ariaPressed = `${frame.matrix === "open"}`;
    uncut.hidden = !course?.dots;
    uncut.disabled = !course?.side.length;
    if (frame.cut !== before?.cut) cut.innerHTML = frame.cut;
    if (before && `${course?.side}` !== `${before.course?.side}`) {
      say(heard, frame.cut ? (cut.textContent ?? "") : "No cut.");
    }
    if (before?.is_watched && !frame.is_watched) player.clear();
    player.follow(course);
  }

  const unwatch = watchWidth(page, (width) => width === shown?.size[0] || model.send({ width }));
  const scrolled = new IntersectionObserver((seen) => {
    player.setOnScreen(seen.at(-1)?.isIntersecting ?? false);
  });
  scrolled.observe(page);
  model.on("change:frame", show);
  show();
  return () => {
    model.off("change:frame", show);
    unwatch();
    scrolled.disconnect();
    player.clear();
  };
}

export default { render };
