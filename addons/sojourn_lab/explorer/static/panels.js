// Putting Python's markup on the page. When a slider moves, usually only some numbers change, and
// setting those is several times quicker than parsing and laying out a new picture.
import { html } from "./dom.js";

/** @typedef {{tags: string[], elements: Element[]}} Panel each opening tag, and what it became */

export class Panels {
  /** @type {Panel[]} */
  #shown = [];

  /** @param {Record<string, string>} attributes */
  constructor(attributes = { class: "sojourn-panels" }) {
    this.element = html("div", attributes);
  }

  /** @param {string[]} panels each has one outer element */
  show(panels) {
    for (const { elements } of this.#shown.splice(panels.length)) elements[0].remove();
    this.#shown = panels.map((markup, k) => {
      const [old, tags] = [this.#shown.at(k), markup.split(/<(?!\/)/).slice(1)];
      if (old && isPatched(old, tags)) return { tags, elements: old.elements };
      const parser = html("template");
      parser.innerHTML = markup;
      const elements = [...parser.content.querySelectorAll("*")];
      // Asking how far it has scrolled costs a layout, so only a panel that can scroll is asked.
      const scrolled = old?.elements[0].matches("[data-scrolls]") && old.elements[0].scrollLeft;
      if (old) old.elements[0].replaceWith(elements[0]);
      else this.element.append(elements[0]);
      if (scrolled) elements[0].scrollLeft = scrolled;
      return { tags, elements };
    });
  }
}

// A value in quotes, or the text that follows an opening tag.
const VALUES = /([\w-]+)="([^"]*)"|(?<!<\/\w+|\/)>([^<]+)<\//g;

/** A value with an entity in it is kept, since only the parser can read it. @param {string} tag */
const bare = (tag) => tag.replace(VALUES, (all, name) => (all.includes("&") ? all : `${name}=`));

/**
 * Set the values that differ, unless anything else does too.
 * @param {Panel} panel @param {string[]} tags
 */
function isPatched(panel, tags) {
  if (tags.length !== panel.tags.length) return false;
  const changed = [...tags.keys()].filter((k) => tags[k] !== panel.tags[k]);
  if (changed.some((k) => bare(tags[k]) !== bare(panel.tags[k]))) return false;
  for (const k of changed) {
    const element = panel.elements[k];
    for (const [all, name, value, text] of tags[k].matchAll(VALUES)) {
      if (all.includes("&")) continue;
      if (name && element.getAttribute(name) !== value) element.setAttribute(name, value);
      else if (text && element.firstChild) element.firstChild.nodeValue = text;
    }
  }
  return true;
}
