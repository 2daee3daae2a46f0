// The reader's place: links to headings, the mark in the contents, and the way back next time.
import { html, say } from "../../../sojourn_lab/explorer/static/dom.js";
import { keep, kept } from "../../../sojourn_tutor/widgets/static/storage.js";
import { every, site } from "./page.js";

const LAST_PLACE = `sojourn-place ${new URL(`${site.top}/`, location.href).pathname}`;

/** Explorers grow as they load, so a linked heading is held in view until the reader moves. */
function holdTarget() {
  const [arrival] = /** @type {PerformanceNavigationTiming[]} */ (
    performance.getEntriesByType("navigation")
  );
  if (arrival?.type !== "navigate") return; // the browser puts a reloaded page back where it was
  const watcher = new ResizeObserver(() => document.querySelector(":target")?.scrollIntoView());
  watcher.observe(document.body);
  for (const event of ["wheel", "pointerdown", "keydown"]) {
    addEventListener(event, () => watcher.disconnect(), { once: true, passive: true });
  }
}

/** @param {HTMLDetailsElement} contents */
function followReader(contents) {
  // The contents stand open beside the text, if there is room.
  const roomy = matchMedia("(min-width: 1100px)");
  const fold = () => contents.toggleAttribute("open", roomy.matches);
  roomy.addEventListener("change", fold);
  contents.addEventListener("click", ({ target }) => target instanceof HTMLAnchorElement && fold());
  fold();
  const [headings, links] = [every("main h2[id]"), every("ul ul a", contents)];
  let current = -2;
  function mark() {
    const k = headings.findLastIndex((h) => h.getBoundingClientRect().top < innerHeight / 3);
    if (k === current) return;
    current = k;
    for (const [j, link] of links.entries()) link.ariaCurrent = j === k ? "location" : null;
    say(contents.querySelector(".place"), links[k]?.textContent ?? "");
    if (!location.pathname.includes("/chapters/") || k < 0) return;
    const href = `${location.pathname}#${headings[k].id}`;
    keep(LAST_PLACE, JSON.stringify({ href, words: document.title.split(/:| ·/)[0] }));
  }
  addEventListener("scroll", mark, { passive: true });
  mark();
  const here = every("[aria-current=page]", contents)[0];
  contents.scrollTop = here.offsetTop - contents.clientHeight / 4;
}

export function markPlaces() {
  for (const heading of every(".has-contents main :is(h2, h3)[id]")) {
    const label = `Link to ${heading.textContent}`;
    heading.append(
      html("a", { class: "anchor", href: `#${heading.id}`, "aria-label": label }, "#"),
    );
  }
  for (const contents of every("#contents"))
    followReader(/** @type {HTMLDetailsElement} */ (contents));
  const last = JSON.parse(kept(LAST_PLACE) ?? "null");
  for (const link of last ? every("#carry-on") : []) {
    link.setAttribute("href", last.href);
    [link.textContent, link.hidden] = [`Carry on with ${last.words}`, false];
  }
  holdTarget();
}
