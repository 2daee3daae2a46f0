// The search page. MiniSearch ranks the sections, and this says what counts as the same word.
import { html } from "../../../sojourn_lab/explorer/static/dom.js";

/** @typedef {{url: string, page: string, heading: string, terms: string[], sentences: string[]}} Section */
/** @typedef {{sections: Section[], same: Record<string, string>}} Index */
/** @typedef {{id: number, page: string, heading: string, terms: string, text: string}} Entry */

const MOST_RESULTS = 20;
const LESSON = /^chapters.*#(?!further-reading|your-turn)/; // which counts for more than a mention
const WORD = /[\p{L}\p{N}]+(?:\/[\p{L}\p{N}∞]+)*(?:['’]s)?/gu; // M/M/1 is one
const IDLE_WORDS = new Set(
  "an and are can do does explain for how i in is it me of on or the to what when which why with".split(
    " ",
  ),
);

/** Typed text seldom has the accents, or the plural, of what is sought. @param {string} word */
const stemOf = (word) =>
  word
    .normalize("NFD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .replace(/['’]s$|(?<=\p{L}{2}[^s/])s$/u, "");

/** @param {string} text @param {Index["same"]} same */
function wordsOf(text, same) {
  let words = ` ${(text.match(WORD) ?? []).map(stemOf).join(" ")} `;
  for (const [theirs, ours] of Object.entries(same)) {
    words = words.replaceAll(` ${theirs} `, ` ${ours.split(" ").map(stemOf).join(" ")} `);
  }
  return words.split(" ").filter((word) => word && word !== "a" && !IDLE_WORDS.has(word));
}

/** Neighbours as one term, so that a phrase counts for more. @param {string[]} words */
const pairsOf = (words) => words.slice(1).map((word, k) => `${words[k]}+${word}`);

/** @param {string} markup */
function parsed(markup) {
  const element = html("span");
  element.innerHTML = markup;
  return element;
}

/** The places of the entries that fit, the best first. */
function ranked(
  /** @type {Entry[]} */ entries,
  /** @type {string[]} */ words,
  /** @type {Index} */ { sections, same },
) {
  const Library = Reflect.get(globalThis, "MiniSearch");
  if (!Library) {
    // The site was built without npm.
    const all = entries.map(
      (entry) => ` ${wordsOf(`${entry.heading} ${entry.text}`, same).join(" ")}`,
    );
    return [...all.keys()].filter((id) => words.every((word) => all[id].includes(` ${word}`)));
  }
  const index = new Library({
    fields: ["page", "heading", "terms", "text"],
    tokenize: (/** @type {string} */ text) =>
      [wordsOf(text, same)].flatMap((all) => [...all, ...pairsOf(all)]),
  });
  index.addAll(entries);
  const isLong = (/** @type {string} */ term) => term.length > 4 && !/[+/]/.test(term);
  const options = {
    tokenize: (/** @type {string} */ term) => [term],
    boost: { heading: 3, terms: 3, page: 1.5 },
    boostDocument: (/** @type {number} */ id) => (LESSON.test(sections[id].url) ? 4 : 1),
  };
  /** @param {string} combineWith @param {object} [more] @returns {{id: number}[]} */
  const found = (combineWith, more) =>
    index.search(
      { queries: [{ combineWith, queries: words, ...more }, ...pairsOf(words)] },
      options,
    );
  const loose = {
    prefix: (/** @type {string} */ t) => t.length > 2,
    fuzzy: (/** @type {string} */ t) => isLong(t) && 0.2,
  };
  const tries = [found("AND"), found("AND", loose), found("OR", loose)];
  return (tries.find((results) => results.length) ?? []).map(({ id }) => id);
}

/** The sentence that has most of the words, with those marked. */
function excerptOf(
  /** @type {Section} */ { sentences },
  /** @type {string[]} */ words,
  /** @type {Index["same"]} */ same,
) {
  const sought = [...words, ...pairsOf(words)];
  const shown = sentences.map(parsed);
  const scores = shown.map((sentence) => {
    const own = wordsOf(sentence.textContent, same);
    return sought.filter((term) => [...own, ...pairsOf(own)].includes(term)).length;
  });
  const place = scores.indexOf(Math.max(...scores));
  const best = shown[place] ?? html("span");
  if (best.textContent.length < 60) best.append(" ", ...(shown[place + 1]?.childNodes ?? []));
  for (const node of [...best.childNodes].filter((child) => child instanceof Text)) {
    const pieces = node.data.split(new RegExp(`(${WORD.source})`, "u"));
    const isSought = (/** @type {string} */ piece) => words.includes(wordsOf(piece, same)[0]);
    node.replaceWith(...pieces.map((piece) => (isSought(piece) ? html("mark", {}, piece) : piece)));
  }
  return html("p", {}, best);
}

/** @param {HTMLElement} results @param {Index} index @param {string} query */
export function search(results, index, query) {
  const { sections, same } = index;
  if (!query.trim()) return results.append(html("p", {}, "Type some words in the box above."));
  const words = wordsOf(query, same);
  const entries = sections.map(({ page, heading, terms, sentences }, id) => {
    return {
      id,
      page,
      heading,
      terms: terms.join(". "),
      text: parsed(sentences.join(" ")).textContent,
    };
  });
  const found = words.length ? ranked(entries, words, index) : [];
  const items = found.slice(0, MOST_RESULTS).map((id) => {
    const { url: href, page, heading } = sections[id];
    const within = html("small", {}, heading === page ? "" : page);
    return html(
      "li",
      {},
      html("a", { href }, heading),
      " ",
      within,
      excerptOf(sections[id], words, same),
    );
  });
  const count = found.length === 1 ? "1 section fits" : `${found.length || "No"} sections fit`;
  results.append(html("p", {}, `${count} “${query}”.`), html("ol", {}, ...items));
}
