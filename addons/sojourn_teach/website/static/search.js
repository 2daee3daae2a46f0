// The search page. A section must have a word that starts with each word that was typed.
import { html } from "../../../sojourn_lab/explorer/static/dom.js";

/** @typedef {[url: string, page: string, heading: string, text: string]} Section */

const [MOST_RESULTS, EXCERPT] = [40, 220];

/** Typed text never has the accents, and seldom the plural, of what is sought. @param {string} word */
function patternFor(word) {
  const stem = word.length > 4 ? word.replace(/s$/, "") : word;
  const letters = stem.replace(/[.*+?^${}()|[\]\\/]/g, "\\$&").replace(/e/gi, "[eé]");
  return `(?<![\\p{L}\\p{N}])${letters}`;
}

/** @param {string} text @param {string} pattern */
const countIn = (text, pattern) => text.match(new RegExp(pattern, "giu"))?.length ?? 0;

/** Headings count most, then the words as a phrase. @param {Section} section @param {string[]} patterns */
function scoreOf([url, page, heading, text], patterns) {
  if (!patterns.every((pattern) => countIn(`${page} ${heading} ${text}`, pattern))) return 0;
  const scores = [...patterns, patterns.join("\\S*\\s+")].map(
    (each) => 4 * countIn(heading, each) + countIn(page, each) + Math.log1p(countIn(text, each)),
  );
  return scores.reduce((sum, score) => sum + score) * (url.startsWith("chapters") ? 1.5 : 1);
}

/** @param {string} text @param {string[]} patterns */
function excerptOf(text, patterns) {
  const any = new RegExp(`((?:${patterns.join("|")})\\p{L}*)`, "iu");
  const from = text.lastIndexOf(" ", text.search(any) - EXCERPT / 4) + 1;
  const words = text.slice(from, from + EXCERPT);
  const pieces = words.split(any).map((piece, k) => (k % 2 ? html("mark", {}, piece) : piece));
  return html("p", {}, from ? "… " : "", ...pieces, from + EXCERPT < text.length ? " …" : "");
}

/** @param {HTMLElement} results @param {Section[]} sections @param {string} query */
export function search(results, sections, query) {
  const patterns = query.replaceAll("’", "'").split(/\s+/).filter(Boolean).map(patternFor);
  if (!patterns.length) return results.append(html("p", {}, "Type some words in the box above."));
  const found = sections
    .map((section) => ({ section, score: scoreOf(section, patterns) }))
    .filter(({ score }) => score)
    .sort((a, b) => b.score - a.score);
  const items = found.slice(0, MOST_RESULTS).map(({ section: [href, page, heading, text] }) => {
    const link = html("a", { href }, heading === page ? page : `${page} › ${heading}`);
    return html("li", {}, link, excerptOf(text, patterns));
  });
  const count = found.length === 1 ? "1 section has" : `${found.length || "No"} sections have`;
  results.append(html("p", {}, `${count} “${query}”.`), html("ol", {}, ...items));
}
