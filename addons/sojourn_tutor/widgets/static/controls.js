// Rows of buttons and of fields that follow a view, and keep the focus while they do.
/** @import {Link} from "./link.js" */
/** @import {Field, Option} from "./types.js" */
import { button, html, say } from "../../../sojourn_lab/explorer/static/dom.js";

/** @type {WeakMap<Element, string>} */
const markups = new WeakMap();

/**
 * Fill an element with Python's markup, or hide it if there is none. Says whether that changed.
 * @param {HTMLElement} element @param {string} [markup]
 */
export function fill(element, markup = "") {
  element.hidden = !markup;
  if (markups.get(element) === markup) return false;
  markups.set(element, markup);
  element.innerHTML = markup;
  return true;
}

/** @param {HTMLElement} element @param {string} [text] */
export function tell(element, text = "") {
  element.hidden = !text;
  say(element, text);
}

/**
 * Hand on each file that is chosen, in base64.
 * @param {HTMLInputElement} input @param {(content: string) => void} take @param {number} [most] bytes
 */
export function onFile(input, take, most) {
  input.addEventListener("change", () => {
    const reader = new FileReader();
    reader.addEventListener("load", () => {
      take(`${reader.result}`.split("base64,")[1] ?? "");
      input.value = "";
    });
    if (input.files?.length) reader.readAsDataURL(input.files[0].slice(0, most));
  });
}

/**
 * Give an element one child for each item, making only those that it lacks.
 * @template T
 * @template {HTMLElement} E
 * @param {HTMLElement} row @param {T[]} items @param {(item: T) => string} nameOf
 * @param {(item: T) => E} make @param {(child: E, item: T) => void} update
 */
export function follow(row, items, nameOf, make, update) {
  const children = /** @type {E[]} */ ([...row.children]);
  const names = items.map(nameOf);
  for (const child of children) if (!names.includes(child.dataset.name ?? "")) child.remove();
  items.forEach((item, k) => {
    const child = children.find((each) => each.dataset.name === names[k]) ?? make(item);
    child.dataset.name = names[k];
    if (row.children[k] !== child) row.insertBefore(child, row.children[k] ?? null);
    update(child, item);
  });
  row.hidden = !items.length;
}

/**
 * @param {HTMLElement} row @param {Option[] | undefined} options @param {(string | undefined)[]} chosen
 * @param {(value: string) => void} choose
 */
export function showOptions(row, options, chosen, choose) {
  follow(
    row,
    options ?? [],
    (option) => option.value,
    (option) => {
      const made = button("", () => choose(option.value));
      made.append(html("span", { class: "sojourn-thumb" }), html("span"));
      return made;
    },
    (made, option) => {
      fill(/** @type {HTMLElement} */ (made.firstElementChild), option.picture);
      say(made.lastElementChild, option.label);
      made.ariaPressed = `${chosen.includes(option.value)}`;
      made.disabled = Boolean(option.is_locked) || option.picture === "";
      made.classList.toggle("is-done", Boolean(option.is_done));
    },
  );
}

/** @typedef {HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement} Box */

/** @param {Field} field @param {Link} link */
function newField({ key, kind }, link) {
  const [label, note] = [html("span", { class: "sojourn-label" }), html("small")];
  if (kind === "one" || kind === "many") {
    const options = html("div", { class: "sojourn-chips" });
    return html("div", { class: "sojourn-field", role: "group" }, label, options, note);
  }
  const tag = kind === "menu" ? "select" : kind === "lines" ? "textarea" : "input";
  /** @type {Box} */
  const box = html(tag, { spellcheck: "false", autocapitalize: "off", autocomplete: "off" });
  box.addEventListener("input", () => {
    link.type({ do: "set", key, text: box.value });
    if (kind === "menu") link.flush();
  });
  box.addEventListener("change", () => link.flush());
  const endings = html("span", { class: "sojourn-endings" });
  return html("div", { class: "sojourn-field" }, html("label", {}, label, box), note, endings);
}

/** @param {HTMLElement} element @param {Field} field @param {Link} link */
function showField(element, field, link) {
  const { key, options } = field;
  const part = (/** @type {string} */ selector) =>
    /** @type {HTMLElement} */ (element.querySelector(selector));
  element.dataset.key = key;
  say(part(".sojourn-label"), field.label);
  tell(part("small"), field.note);
  const box = /** @type {Box | null} */ (element.querySelector("input, textarea, select"));
  if (!box) {
    element.ariaLabel = field.label;
    const row = part(".sojourn-chips");
    const chosen = field.kind === "many" ? field.value.split("; ") : [field.value];
    return showOptions(row, options, chosen, (value) => {
      const buttons = [...row.querySelectorAll("button")];
      for (const each of buttons) {
        const [isIt, wasOn] = [each.dataset.name === value, each.ariaPressed === "true"];
        each.ariaPressed = `${field.kind === "many" ? isIt !== wasOn : isIt}`;
      }
      const names = buttons.filter((b) => b.ariaPressed === "true").map((b) => b.dataset.name);
      link.send({ do: "set", key, text: names.join("; ") });
    });
  }
  if (box instanceof HTMLSelectElement) {
    follow(
      box,
      options ?? [],
      (option) => option.value,
      (option) => html("option", { value: option.value }),
      (made, option) => say(made, option.label),
    );
  } else {
    box.placeholder = field.example ?? "";
  }
  box.ariaInvalid = `${Boolean(field.is_wrong)}`;
  if (link.isCurrent && box.value !== field.value) box.value = field.value;
  const endings = (field.endings ?? []).map((label) => ({ value: label, label }));
  showOptions(part(".sojourn-endings"), endings, [], (ending) => {
    box.value = `${box.value.trim()} ${ending}`;
    box.focus();
    link.send({ do: "set", key, text: box.value });
  });
}

/** @param {HTMLElement} row @param {Field[] | undefined} fields @param {Link} link */
export function showFields(row, fields, link) {
  follow(
    row,
    fields ?? [],
    (field) => `${field.key} ${field.kind}`,
    (field) => newField(field, link),
    (element, field) => showField(element, field, link),
  );
}
