// Turns Voilà's page of cells into slides. slides.py has tagged each cell.
// Jinja reads this file, so it must not hold two opening braces in a row.
(() => {
  /**
   * @typedef {object} Page
   * @property {Element} title
   * @property {Element[][]} beats
   */
  /** @type {(selector: string, within?: ParentNode) => Element[]} */
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const counter = Object.assign(document.createElement("div"), { id: "slide-number" });
  const watched = new WeakSet();
  let position = Math.max(0, parseInt(location.hash.slice(1), 10) - 1) || 0;

  // A page is a title and some outputs. Each step of a derivation starts a page of its own.
  function pages() {
    /** @type {Page[]} */
    const found = [];
    for (const cell of all(".celltag_title, .celltag_shown, .celltag_fragment")) {
      if (cell.matches(".celltag_title")) {
        found.push({ title: cell, beats: [[]] });
        continue;
      }
      all(".jp-OutputArea-child", cell).forEach((output, index) => {
        let page = found[found.length - 1];
        const isEmpty = !page.beats[0].length;
        if (output.querySelector("h4") && !isEmpty) {
          page = { title: page.title, beats: [[]] };
          found.push(page);
        } else if (!isEmpty) {
          const isWorking =
            cell.querySelector("h4") && output.querySelector(".jp-RenderedMarkdown");
          if (isWorking || (!index && cell.matches(".celltag_fragment"))) page.beats.push([]);
        }
        page.beats.at(-1)?.push(output, cell);
        for (const answer of all("details", output)) page.beats.push([answer]);
      });
    }
    return found;
  }

  // One key press is one beat: a new page, a fragment, or a folded answer.
  function show() {
    const beats = pages().flatMap((page, number) =>
      page.beats.map((_, beat) => ({ page, beat, number })),
    );
    position = Math.max(0, Math.min(position, beats.length - 1));
    const { page, beat, number } = beats[position];
    const onPage = new Set([
      page.title,
      ...all(".jp-OutputArea-child", page.title),
      ...page.beats.flat(),
    ]);
    for (const cell of all(".jp-Cell")) cell.classList.toggle("on-stage", onPage.has(cell));
    for (const output of all(".jp-OutputArea-child"))
      output.classList.toggle("off-page", !onPage.has(output));
    reveal(page, Infinity); // fit the finished page, so that nothing moves as it is revealed
    const fit = shrinkToFit();
    reveal(page, beat);
    for (const explorer of all(".sojourn-explorer")) watched.has(explorer) || watch(explorer);
    counter.textContent = `${number + 1} / ${beats[beats.length - 1].number + 1}`;
    Object.assign(counter.dataset, {
      fit,
      beat: position + 1,
      beats: beats.length,
      done: beat === page.beats.length - 1,
    });
    history.replaceState(null, "", `#${position + 1}`);
  }

  /** An explorer grows when it shows a cut's equation or a matrix. @param {Element} explorer */
  function watch(explorer) {
    watched.add(explorer);
    new ResizeObserver(() => requestAnimationFrame(show)).observe(explorer);
  }

  /** @param {Page} page @param {number} upTo */
  function reveal(page, upTo) {
    page.beats.forEach((nodes, k) => {
      for (const node of nodes) {
        if (node instanceof HTMLDetailsElement) node.open = k <= upTo;
        else if (!node.matches(".jp-Cell")) node.classList.toggle("not-yet", k > upTo);
      }
    });
  }

  function shrinkToFit() {
    const stage = document.getElementById("rendered_cells") ?? document.body;
    const scale = Math.min(innerWidth / 1280, innerHeight / 720);
    stage.style.transform = `translateX(${(innerWidth - 1280 * scale) / 2}px) scale(${scale})`;
    const overflows = () => {
      const edge = stage.getBoundingClientRect();
      return all(".on-stage, .on-stage mjx-math, .on-stage table").some((node) => {
        const box = node.getBoundingClientRect();
        return box.bottom > edge.bottom - 12 * scale || box.right > edge.right - 20 * scale;
      });
    };
    // Pictures give way first, and only then the text.
    let fit = 1,
      picture = 1.9;
    for (;;) {
      stage.style.setProperty("--fit", `${fit}`);
      stage.style.setProperty("--picture", `${picture}`);
      if (!overflows() || fit < 0.4) return fit.toFixed(2);
      if (picture > 1.01) picture -= 0.1;
      else fit -= 0.03;
    }
  }

  /** @param {KeyboardEvent} event */
  function onKey(event) {
    if (event.ctrlKey || event.altKey || event.metaKey) return;
    // A control that has the focus keeps its keys, but a clicker's page keys always turn slides.
    const control = /** @type {HTMLElement} */ (event.target);
    if (event.key === "Escape") control.blur();
    if (control.closest(".jupyter-widgets, summary") && !event.key.startsWith("Page")) return;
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

  const waiting = setInterval(() => {
    if (!document.querySelector(".celltag_last .jp-RenderedMarkdown p")) return;
    clearInterval(waiting);
    document.body.append(counter);
    addEventListener("keydown", onKey, true);
    addEventListener("resize", show);
    document.fonts.addEventListener("loadingdone", show);
    show();
  }, 100);
})();
