// Making and finding elements. Text is always set as text.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {(Node | string)[]} children
 */
export function html(tag, attributes = {}, ...children) {
  const made = setAll(document.createElement(tag), attributes);
  made.append(...children);
  return made;
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
export function shape(tag, attributes = {}, ...children) {
  const made = setAll(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes);
  made.append(...children);
  return made;
}

/**
 * @template {Element} E
 * @param {E} element
 * @param {Record<string, string | number>} attributes
 */
export function setAll(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  return element;
}

/**
 * Setting the same text again would still cost a layout.
 * @param {Element | null} element
 * @param {string} text
 */
export function say(element, text) {
  if (element && element.textContent !== text) element.textContent = text;
}

/**
 * @param {string} words
 * @param {() => void} action
 */
export function button(words, action) {
  const made = html("button", { type: "button" }, words);
  made.addEventListener("click", action);
  return made;
}

/**
 * The box for one of our widgets. JupyterLab would take a letter typed in it as a command to cut
 * or change the cell, unless the very element with the focus says no. Saving and running get by.
 * @param {(Node | string)[]} children
 */
export function widgetRoot(...children) {
  const root = html("div", { class: "sojourn-live", tabindex: "-1" }, ...children);
  root.addEventListener("keydown", ({ target, key, ctrlKey, metaKey, shiftKey }) => {
    const getsBy = (key === "s" && (ctrlKey || metaKey)) || (key === "Enter" && shiftKey);
    if (target instanceof Element) target.toggleAttribute("data-lm-suppress-shortcuts", !getsBy);
  });
  // It would also stop Enter from beginning a new line in a text box.
  /** @param {InputEvent} event */
  const keepTyping = (event) => {
    if (/** @type {Element} */ (event.target).hasAttribute("data-lm-suppress-shortcuts")) {
      event.stopPropagation();
    }
  };
  root.addEventListener("beforeinput", keepTyping, { capture: true });
  return root;
}

/**
 * Put an element last in its home, if it has one and is not there already.
 * @param {Element} element
 * @param {ParentNode | null | undefined} home
 */
export function house(element, home) {
  if (!home) element.remove();
  else if (element.parentNode !== home) home.append(element);
}

/**
 * Reports the width in points that keeps text readable, when that changes. Gives a way to stop.
 * @param {Element} element
 * @param {(points: number) => void} report
 */
export function watchWidth(element, report) {
  let reported = 0;
  const watcher = new ResizeObserver(
    ([
      {
        contentRect: { width },
      },
    ]) => {
      const points = width < 450 ? 270 : width < 680 ? 400 : 540;
      if (!width || points === reported) return;
      reported = points;
      report(points);
    },
  );
  watcher.observe(element);
  return () => watcher.disconnect();
}

/** @param {Element} within @param {string} selector */
export function parts(within, selector) {
  return /** @type {SVGGElement[]} */ ([...within.querySelectorAll(selector)]);
}

/** @param {Event} event */
export function partAt(event) {
  const found = /** @type {Element} */ (event.target).closest("[data-state], [data-arrow]");
  return /** @type {SVGGElement | null} */ (found);
}

/**
 * The middle of a drawn state, and the radii of its halo.
 * @param {Element} state
 */
export function ovalOf(state) {
  const { cx, cy, rx, ry } = /** @type {SVGEllipseElement} */ (state.querySelector("ellipse"));
  return { x: cx.baseVal.value, y: cy.baseVal.value, rx: rx.baseVal.value, ry: ry.baseVal.value };
}
