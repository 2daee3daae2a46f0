// An explorer's picture. Python sends each frame as SVG, and hears what the reader chooses.
/** @import {Frame, Model, Moves, Request} from "./types.js" */
import { button, html, partAt, say, watchWidth, widgetRoot } from "./dom.js";
import { Focus } from "./focus.js";
import { Pulse } from "./kernel.js";
import { Panels } from "./panels.js";
import { Player } from "./player.js";
import { pointing } from "./pointing.js";
import { bringIntoView, keepCountsInView } from "./scrolling.js";
import { Stage } from "./stage.js";
import { readTyping } from "./typed.js";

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

const HINT = "Click states to put a cut around them. Point at an arrow to see its flow.";
const NOTICES = {
  live: "",
  late: "Waiting for Python …",
  silent:
    "Python is not answering, so this is a still. If it is not just busy, run the cells again.",
  gone: "Python has stopped, so this is a still. To bring it to life, choose Run ▸ Run All Cells.",
};

/** @param {{model: Model<Frame>, el: HTMLElement}} view */
export function render({ model, el }) {
  /** @type {Frame | undefined} */
  let shown;
  const panels = new Panels();
  const page = html("div", { class: "sojourn-page" }, panels.element);
  const cut = new Panels({ class: "sojourn-cut" });
  const [ask, pulse] = [asker(model), new Pulse(model, showHealth)];
  const stage = new Stage(page, (request) => pulse.waitFor(ask(request)));
  const player = new Player(stage);
  const matrix = button("Matrix", () => model.send({ has_matrix: shown?.matrix !== "open" }));
  const uncut = button("No cut", () => model.send({ uncut: true }));
  const reset = button("Reset", () => model.send({ reset: true }));
  const running = html("span", { class: "sojourn-running" }, ...player.controls, stage.readout);
  const bar = html("div", { class: "sojourn-bar" }, running, uncut, matrix, reset);
  const heard = html("span", { class: "sojourn-unseen", "aria-live": "polite" });
  const notice = html("div", { class: "sojourn-notice", role: "alert" });
  const status = new Panels({ class: "sojourn-status" });
  const deck = html("div", { class: "sojourn-deck" }, cut.element, bar, status.element, notice);
  const root = widgetRoot(page, deck, heard);
  el.append(root);
  const [focus, repoint] = [new Focus(page), pointing(page)];
  choosing(page, (toggle) => model.send({ toggle }));
  page.addEventListener("scroll", () => keepCountsInView(page), { capture: true });

  function showHealth() {
    const { health } = pulse;
    root.dataset.health = health;
    root.classList.toggle("is-stale", health !== "live" && health !== "gone" && pulse.isBehind);
    say(notice, NOTICES[health]);
    page.inert = bar.inert = health === "gone";
    if (health === "silent" || health === "gone") player.pause();
  }

  function show() {
    const [before, frame] = [shown, model.get("frame")];
    const { course } = frame;
    shown = frame;
    root.classList.toggle("is-narrow", frame.size[0] < 540);
    root.classList.toggle("runs", Boolean(course) || root.matches(".runs"));
    page.style.aspectRatio = frame.size.join(" / ");
    focus.keptThrough(() => panels.show(frame.panels));
    status.show([frame.status]);
    repoint();
    keepCountsInView(page);
    matrix.hidden = frame.matrix === "none" && (!before || matrix.hidden === true);
    matrix.disabled = frame.matrix === "none";
    matrix.ariaPressed = `${frame.matrix === "open"}`;
    uncut.hidden = !course?.dots && (!before || uncut.hidden === true);
    uncut.disabled = !course?.side.length;
    cut.show([`<div>${frame.cut || (course?.dots ? `<i>${HINT}</i>` : "")}</div>`]);
    if (before && `${course?.side}` !== `${before.course?.side}`) {
      say(heard, frame.cut ? (cut.element.textContent ?? "") : "No cut.");
    }
    if (before && before.resets !== frame.resets) player.clear();
    player.follow(course);
    if (course && stage.run.position === null && course.likeliest !== before?.course?.likeliest) {
      bringIntoView(page, course.likeliest);
    }
    say(notice, NOTICES[pulse.health]);
    pulse.heard();
  }

  const unwatch = watchWidth(page, (width) => width === shown?.size[0] || model.send({ width }));
  const stopReading = readTyping(root, (fault) => say(notice, fault || NOTICES[pulse.health]));
  const scrolled = new IntersectionObserver((seen) => {
    player.setOnScreen(seen.at(-1)?.isIntersecting ?? false);
  });
  scrolled.observe(page);
  model.on("change:frame", show);
  show();
  return () => {
    model.off("change:frame", show);
    unwatch();
    stopReading();
    pulse.stop();
    scrolled.disconnect();
    player.clear();
  };
}

export default { render };
