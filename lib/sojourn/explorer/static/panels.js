// Putting Python's SVG on the page. Only what differs from the last frame is touched, which is
// several times quicker to lay out than a new picture.
import { html } from "./dom.js";

export class Panels {
  element = html("div", { class: "sojourn-panels" });
  /** @type {{text: string, tree: Node}[]} as they were sent, with nothing of ours added */
  #sent = [];

  /** @param {string[]} panels */
  show(panels) {
    const before = this.#sent;
    this.#sent = panels.map((text, k) => (text === before[k]?.text ? before[k] : parsed(text)));
    this.#sent.forEach(({ tree }, k) => {
      if (before[k]) patch(this.element.children[k], before[k].tree, tree);
      else this.element.append(tree.cloneNode(true));
    });
    while (this.element.children.length > panels.length) this.element.lastChild?.remove();
  }
}

/** @param {string} text */
function parsed(text) {
  const template = html("template");
  template.innerHTML = text;
  return { text, tree: template.content.children[0] };
}

/**
 * Anything that we add to a live node comes after its own children, and so keeps out of the way.
 * @param {ChildNode} live @param {Node} before @param {Node} after
 */
function patch(live, before, after) {
  if (before.isEqualNode(after)) return;
  const isAlike =
    live instanceof Element &&
    before instanceof Element &&
    after instanceof Element &&
    before.tagName === after.tagName &&
    before.childNodes.length === after.childNodes.length &&
    `${before.getAttributeNames()}` === `${after.getAttributeNames()}`;
  if (!isAlike) return live.replaceWith(after.cloneNode(true));
  for (const name of after.getAttributeNames()) {
    const value = after.getAttribute(name) ?? "";
    if (value !== before.getAttribute(name)) live.setAttribute(name, value);
  }
  after.childNodes.forEach((child, k) => {
    patch(live.childNodes[k], before.childNodes[k], child);
  });
}
