// The workbench's page. Python decides what is shown, and this lays it out and reports back.
/** @import {Channel, View} from "./types.js" */
import { button, house, html, say, widgetRoot } from "../../../sojourn_lab/explorer/static/dom.js";
import { fill, onFile, showFields, showOptions, tell } from "./controls.js";
import { Foot, showActions } from "./foot.js";
import { Lines } from "./lines.js";
import { Link } from "./link.js";
import { sketchpad } from "./pad.js";

const SILENCE =
  "Python is not answering. If it is not just busy, run this cell again: your typing will be there.";

/** @param {string} name @param {(Node | string)[]} children */
const area = (name, ...children) => html("div", { class: `sojourn-${name}` }, ...children);

/** @param {string} name @param {string} label */
function scroller(name, label) {
  return html("div", {
    class: `sojourn-${name}`,
    tabindex: "0",
    role: "region",
    "aria-label": label,
  });
}

/** Scroll some help to its latest part. @param {HTMLElement} element @param {string} [markup] */
function showHelp(element, markup) {
  if (!fill(element, markup)) return;
  const latest = /** @type {HTMLElement | null} */ (element.querySelector(".is-latest"));
  element.scrollTop = latest ? latest.offsetTop - 7 : element.scrollHeight;
}

/** @param {Link} link */
function fileButton(link) {
  const input = html("input", { type: "file", hidden: "" });
  // Python refuses a file of this size, so no more of it need be sent.
  onFile(input, (text) => link.send({ do: "upload", text }), 2_000_001);
  const open = button("Open a file", () => input.click());
  open.className = "is-quiet";
  return html("span", {}, open, input);
}

/** The model: its text or form beside its picture, and then the question and the answer. */
function modelStage(/** @type {Link} */ link, /** @type {() => View} */ current) {
  const pad = sketchpad(link, current);
  const [models, caption, prompt] = [area("models"), area("caption"), area("prompt")];
  prompt.role = "status";
  const toolbar = area("toolbar", models, caption, fileButton(link));
  const [task, fields, picture, choices] = ["task", "fields", "picture", "choices"].map((n) =>
    area(n),
  );
  const [asked, help, answer] = [
    area("asked"),
    scroller("help", "Hints"),
    scroller("answer", "The answer"),
  ];
  const sides = area(
    "sides",
    area("entry", pad.box, fields, help),
    area("side", pad.element, picture, prompt, choices),
  );
  const element = area("stage", toolbar, task, sides, asked, answer);
  const set = (/** @type {string} */ key) => (/** @type {string} */ text) =>
    link.send({ do: "set", key, text });

  /** @param {View} view @param {boolean} isNew */
  function show(view, isNew) {
    const wasTyping = document.activeElement === pad.box;
    element.dataset.model = view.model ?? "drawn";
    toolbar.hidden = !view.models;
    showOptions(models, view.models, [view.model], set("model"));
    say(caption, view.caption ?? "");
    tell(task, view.task);
    pad.show(view.pad, isNew);
    showFields(fields, view.fields, link);
    fill(picture, view.picture);
    tell(prompt, view.prompt);
    showOptions(choices, view.choices, [], set("queue.counts"));
    showHelp(help, view.help);
    showFields(asked, view.asked, link);
    fill(answer, view.answer);
    // A queue's name has opened its form, and there may be more of the name to come.
    const name = fields.querySelector("[data-key='queue.name'] input");
    if (wasTyping && name instanceof HTMLInputElement) {
      name.value = pad.box.value.trim();
      name.focus();
    }
  }
  return { element, show, close: pad.close };
}

/** The working beside its picture and the hints. */
function workingStage(/** @type {Lines} */ lines, /** @type {Element} */ copy) {
  const [reading, instructions, picture] = [area("reading"), area("task"), area("picture")];
  const [hint, help] = [scroller("hint", "Hint"), scroller("help", "Steps and earlier hints")];
  hint.ariaLive = help.ariaLive = "polite";
  const margin = area("margin", reading);
  const entry = area("entry", margin, lines.element, instructions, hint);
  const element = area("stage", area("sides", entry, area("side", picture, help)));
  element.classList.add("is-working");

  /** @param {View} view @param {boolean} isNew */
  function show({ working }, isNew) {
    if (!working) return;
    house(copy, margin);
    lines.element.hidden = !working.has_lines;
    element.classList.toggle("has-step", working.is_step);
    element.classList.toggle("is-on-paper", !working.has_lines);
    tell(reading, working.reading);
    const isUnderWay = working.is_finished || working.hint || working.rows.length > 1;
    fill(instructions, isUnderWay ? "" : working.instructions);
    showHelp(hint, working.hint);
    lines.show(working, isNew);
    fill(picture, working.picture);
    showHelp(help, working.help);
  }
  return { element, show };
}

/** @param {{model: Channel, el: HTMLElement}} widget */
export function renderBench({ model, el }) {
  const current = () => model.get("view");
  const link = new Link(model, showWaiting);
  const lines = new Lines(link, () => showFoot(false));
  const foot = new Foot(link);
  const [modelling, working] = [modelStage(link, current), workingStage(lines, foot.copy)];
  const [title, tabs, links, parts] = ["title", "tabs", "links", "parts"].map((name) => area(name));
  const [story, question, solution] = [
    area("story"),
    area("question"),
    scroller("solution", "Solution"),
  ];
  const [notices, call] = [area("notices"), html("code", { class: "sojourn-call" })];
  notices.role = "alert";
  const root = widgetRoot(
    area("top", title, tabs, links),
    notices,
    area("problem", story, area("asking", parts, question)),
    modelling.element,
    working.element,
    solution,
    foot.element,
  );
  root.classList.add("sojourn-bench");
  el.append(root, call);
  let [key, tab] = ["", ""];

  function showWaiting() {
    root.classList.toggle("is-behind", !link.isCurrent);
    tell(
      notices,
      [...current().notices, ...(link.isSilent ? [model.silence ?? SILENCE] : [])].join(" ").trim(),
    );
  }

  /** @param {boolean} isNew */
  function showFoot(isNew) {
    foot.show(current(), lines.remarks, lines.box, isNew);
  }

  function show() {
    link.heard();
    const view = current();
    const [isNew, hasTurned] = [view.key !== key, view.key !== key || view.tab !== tab];
    const held = document.activeElement;
    const hadFocus = root.contains(held);
    [key, tab] = [view.key, view.tab];
    root.dataset.tab = tab;
    say(title, view.title);
    showOptions(tabs, view.tabs, [tab], (text) => link.send({ do: "tab", text }));
    showOptions(parts, view.parts, [view.part], (text) => link.send({ do: "part", text }));
    showActions(links, view.links, link);
    fill(story, view.story);
    fill(question, view.question);
    modelling.element.hidden = tab !== "model";
    working.element.hidden = !view.working;
    if (tab === "model") modelling.show(view, isNew);
    working.show(view, hasTurned);
    if (fill(solution, view.solution)) solution.scrollTop = 0;
    tell(call, view.call);
    showWaiting();
    showFoot(hasTurned);
    // A button that has done its job hands the keyboard on to what comes next.
    const now = document.activeElement;
    if (hadFocus && !(now && root.contains(now) && now.checkVisibility())) {
      const next = [
        ...root.querySelectorAll(
          hasTurned ? "textarea, .sojourn-foot .is-main" : ".sojourn-foot .is-main, input",
        ),
      ];
      /** @type {HTMLElement} */ (next.find((each) => each.checkVisibility()) ?? root).focus();
    }
  }

  model.on("change:view", show);
  show();
  // Typing that an earlier page left goes straight back, or more of it would be made on old text.
  for (const { do: kind, key: field, text } of link.open()) {
    const inForm = `[data-key="${CSS.escape(`${field}`)}"] :is(input, textarea, select)`;
    const box =
      kind === "type" ? lines.box : root.querySelector(field ? inForm : ".sojourn-arrows");
    if (box) Object.assign(box, { value: text });
    working.show(current(), false);
  }
  return () => {
    link.flush();
    model.off("change:view", show);
    modelling.close();
  };
}

export default { render: renderBench };
