// Makes what is on a slide as large as fits, by setting the sizes that slides.css reads.
// Jinja reads this file, so it must not hold two opening braces in a row.
(() => {
  const [WIDTH, HEIGHT, SIDE, FOOT] = [1280, 720, 50, 20]; // in pixels
  const SMALLEST_WIDE = 0.85; // the share of normal text that a wide table or formula may shrink to
  const watched = new WeakSet();

  /** @param {string} selector */
  const onStage = (selector) =>
    /** @type {HTMLElement[]} */ ([
      ...document.querySelectorAll(`.on-stage .jp-OutputArea-child:not(.off-page) ${selector}`),
    ]);

  /** @param {number} from @param {number} to @param {number} count */
  const steps = (from, to, count) =>
    Array.from({ length: count + 1 }, (_, k) => from + ((to - from) * k) / count);

  /** The sizes to try, largest first. An explorer's picture gives way before its controls do. */
  function sizes() {
    const least = { text: 1, picture: 1, live: 1 };
    const shrunk = steps(1, 0.4, 20).map((text) => ({ ...least, text }));
    if (onStage(":is(.sojourn-explorer, .sojourn-workbench)").length) {
      return [
        ...steps(1, 0.7, 15).map((live) => ({ ...least, live })),
        ...shrunk.map((size) => ({ ...size, live: 0.7 })),
      ];
    }
    const grown = steps(1, 0, 16).map((t) => ({ ...least, text: 1 + 0.4 * t, picture: 1 + t }));
    return [...grown, ...shrunk];
  }

  /** @param {HTMLElement} stage @param {number} scale of the stage, in the window */
  function fill(stage, scale) {
    const edge = stage.getBoundingClientRect();
    /** @param {Record<string, number>} size */
    const fits = (size) => {
      for (const [name, value] of Object.entries(size)) {
        stage.style.setProperty(`--${name}`, `${value}`);
      }
      for (const wide of onStage(":is(h2, table, pre, mjx-container[display] > mjx-math)")) {
        narrow(wide, edge.right - SIDE * scale, wide.matches("h2") ? 1 : size.text);
      }
      return onStage(":is(.jp-OutputArea-output, mjx-math, table)").every((node) => {
        const { bottom, right } = node.getBoundingClientRect();
        return bottom <= edge.bottom - FOOT * scale && right <= edge.right - FOOT * scale;
      });
    };
    const size = sizes().find((each) => fits({ ...each, air: 0 }));
    if (!size) return;
    // What room is left goes to the pictures, and then between paragraphs and rows.
    const picture = steps(2.2, size.picture, 12).find((picture) => fits({ ...size, picture }));
    steps(1, 0, 5).find((air) => fits({ ...size, picture: picture ?? size.picture, air }));
  }

  /**
   * One wide thing shrinks by itself. Before it gets too small, it wraps: headings first.
   * @param {HTMLElement} wide @param {number} limit @param {number} text
   */
  function narrow(wide, limit, text) {
    const room = limit - (wide.parentElement?.getBoundingClientRect().left ?? 0);
    const share = (/** @type {string} */ wraps) => {
      wide.dataset.wraps = wraps;
      return room / wide.getBoundingClientRect().width;
    };
    wide.style.zoom = "";
    if (share("") >= 1) return;
    wide.style.zoom = `${Math.min(1, 1 / text)}`;
    const [normal, least] = [+wide.style.zoom, Math.min(1, SMALLEST_WIDE / text)];
    const wanted = 0.98 * normal * (share("") >= 1 ? share("") : Math.min(1, share("headings")));
    wide.style.zoom = `${Math.max(wanted, least)}`;
    if (wanted < least) wide.dataset.wraps = "all";
  }

  function fit() {
    const stage = document.getElementById("rendered_cells");
    if (!stage || !document.querySelector(".on-stage")) return;
    const scale = Math.min(innerWidth / WIDTH, innerHeight / HEIGHT);
    const [x, y] = [(innerWidth - WIDTH * scale) / 2, (innerHeight - HEIGHT * scale) / 2];
    stage.style.transform = `translate(${x}px, ${y}px) scale(${scale})`;
    fill(stage, scale);
    // A widget may arrive late, and a workbench may grow.
    for (const explorer of onStage(".jp-OutputArea-output:not(.jp-RenderedHTMLCommon)")) {
      if (watched.has(explorer)) continue;
      watched.add(explorer);
      new ResizeObserver(() => requestAnimationFrame(fit)).observe(explorer);
    }
  }

  addEventListener("slide-turned", fit);
  addEventListener("resize", fit);
  document.fonts.addEventListener("loadingdone", fit);
})();
