// Turns Voilà's page of cells into slides. slides.py has tagged each cell.
// Jinja reads this file, so it must not hold two opening braces in a row.
(() => {
  /**
   * @typedef {object} Page
   * @property {Element[]} outputs
   * @property {Element[][]} beats what each further key press uncovers
   */
  /** @type {(selector: string, within?: ParentNode) => Element[]} */
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const counter = Object.assign(document.createElement("div"), { id: "slide-number" });
  const OUTPUT = ".jp-OutputArea-child";
  let position = Math.max(0, parseInt(location.hash.slice(1), 10) - 1) || 0;
  let shown = -1;

  // A page is a title and some outputs. Each step of a worked solution has a page of its own.
  function pages() {
    /** @type {Page[]} */
    const found = [];
    for (const cell of all(".celltag_title, .celltag_shown, .celltag_fragment")) {
      const outputs = all(OUTPUT, cell);
      if (cell.matches(".celltag_title")) {
        found.push({ outputs, beats: [] });
        continue;
      }
      let page = found[found.length - 1];
      const isWorked = cell.querySelector("h4");
      for (const output of outputs) {
        const isStep = output.querySelector("h4");
        const isFragment = output === outputs[0] && cell.matches(".celltag_fragment");
        if (isStep && page.outputs.some((earlier) => earlier.querySelector("h4"))) {
          page = { outputs: [page.outputs[0]], beats: [] };
          found.push(page);
        } else if ((isStep || isFragment) && page.outputs.length > 1) {
          page.beats.push([]);
        }
        page.outputs.push(output);
        page.beats.at(-1)?.push(output);
        if (isWorked) addWorking(page, output);
        for (const answer of all("details", output)) page.beats.push([answer]);
      }
    }
    return found;
  }

  /**
   * A step opens with what is to be done. Then each line of it waits for a key, with the words
   * that lead to it.
   * @param {Page} page @param {Element} output
   */
  function addWorking(page, output) {
    const isFirstText = page.outputs.every(
      (other) => other === output || !other.querySelector(".jp-RenderedMarkdown > p"),
    );
    /** @type {Element[]} */
    let words = [];
    all(".jp-RenderedMarkdown > :not(h4)", output).forEach((block, k) => {
      const formula = block.querySelector("mjx-container[display]");
      if (!formula) {
        if (k || !isFirstText) words.push(block);
        return;
      }
      const rows = all("mjx-math > mjx-mtable > mjx-table > mjx-itable > mjx-mtr", formula);
      page.beats.push([...words, block], ...rows.slice(1).map((row) => [row]));
      words = [];
    });
    if (words.length) page.beats.push(words);
  }

  function show() {
    const every = pages();
    const stops = every.flatMap((page, number) =>
      [[], ...page.beats].map((_, beat) => ({ page, beat, number })),
    );
    position = Math.max(0, Math.min(position, stops.length - 1));
    const { page, beat, number } = stops[position];
    // What is to come is laid out but unseen, so that nothing moves as it is uncovered.
    page.beats.forEach((nodes, k) => {
      for (const node of nodes) node.classList.toggle("not-yet", k >= beat);
    });
    if (number !== shown) turnTo(page, number);
    counter.textContent = `${number + 1} / ${every.length}`;
    Object.assign(counter.dataset, {
      beat: position + 1,
      beats: stops.length,
      done: beat === page.beats.length,
    });
    history.replaceState(null, "", `#${position + 1}`);
  }

  /** @param {Page} page @param {number} number */
  function turnTo({ outputs }, number) {
    shown = number;
    const cells = outputs.map((output) => output.closest(".jp-Cell"));
    for (const cell of all(".jp-Cell")) cell.classList.toggle("on-stage", cells.includes(cell));
    for (const each of all(OUTPUT)) each.classList.toggle("off-page", !outputs.includes(each));
    for (const answer of all("details")) answer.setAttribute("open", "");
    outputs[0].classList.toggle("is-cover", number === 0);
    dispatchEvent(new Event("slide-turned")); // for fitting.js
  }

  /** @param {KeyboardEvent} event */
  function onKey(event) {
    if (event.ctrlKey || event.altKey || event.metaKey) return;
    // A control that has the focus keeps its keys, but a clicker's page keys always turn slides.
    const control = /** @type {HTMLElement} */ (event.target);
    if (event.key === "Escape") control.blur();
    if (control.closest(".jupyter-widgets") && !event.key.startsWith("Page")) return;
    if (event.key === "f") document.documentElement.requestFullscreen();
    const move = {
      ArrowRight: 1,
      " ": 1,
      PageDown: 1,
      ArrowLeft: -1,
      PageUp: -1,
      Home: -1e6,
      End: 1e6,
    }[event.key];
    if (!move) return;
    event.preventDefault();
    event.stopPropagation();
    position += move;
    show();
  }

  /** A click on a folded answer does what a key would. @param {MouseEvent} event */
  function onClick(event) {
    const answer = /** @type {Element} */ (event.target).closest("summary")?.parentElement;
    if (!answer) return;
    event.preventDefault();
    while (answer.matches(".not-yet")) {
      position += 1;
      show();
    }
  }

  /** After a click in an explorer, only what has a use for the arrow keys keeps them. */
  function letGo(/** @type {MouseEvent} */ event) {
    const held = /** @type {HTMLElement} */ (document.activeElement);
    const keepsKeys = held.matches(".noUi-handle, select, [contenteditable=true]");
    if (event.detail && held.closest(".sojourn-explorer") && !keepsKeys) held.blur();
  }

  /** A comma after a formula would otherwise be free to start the next line. */
  function holdPunctuation() {
    for (const formula of all("mjx-container:not([display])")) {
      const next = formula.nextSibling;
      if (!(next instanceof Text) || !/^[.,;:?)]/.test(next.data)) continue;
      const pair = Object.assign(document.createElement("span"), { style: "white-space: nowrap" });
      next.splitText(1);
      formula.replaceWith(pair);
      pair.append(formula, next);
    }
  }

  const waiting = setInterval(() => {
    if (!document.querySelector(".celltag_last .jp-RenderedMarkdown p")) return;
    clearInterval(waiting);
    holdPunctuation();
    document.body.append(counter);
    addEventListener("keydown", onKey, true);
    addEventListener("click", onClick);
    addEventListener("click", letGo);
    // A menu that was opened by the mouse has done its job once something is chosen.
    addEventListener("pointerdown", ({ target }) => {
      if (target instanceof HTMLSelectElement) {
        target.addEventListener("change", () => target.blur(), { once: true });
      }
    });
    show();
  }, 100);
})();
