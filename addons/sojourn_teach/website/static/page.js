// What the build tells every page, and finding things on one.

/**
 * @typedef {object} Site
 * @property {string} top the way from this page to the site's own folder
 * @property {string} build which differs whenever the site's files do
 * @property {Record<string, number>} archives of Python, with their sizes. There may be none.
 * @property {string[]} programs the explorers that Python can draw here
 */

/** @type {Site} */
export const site = JSON.parse(document.body.dataset.site ?? "");

/** A file's address, which no cache can answer from another build. @param {string} path */
export const asset = (path) => `${site.top}/${path}?${site.build}`;

/** A page that is opened from a disk may not start a worker. */
export const hasPython = Object.keys(site.archives).length > 0 && location.protocol !== "file:";

/** @param {string} selector @param {ParentNode} within */
export const every = (selector, within = document) =>
  /** @type {HTMLElement[]} */ ([...within.querySelectorAll(selector)]);
