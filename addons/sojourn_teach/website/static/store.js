// What this browser keeps. Each record of saved work is JSON under a name of its own, so two tabs
// never write over each other. It stays as Python wrote it, since JavaScript would turn 1.0 into 1.
import { keep, kept } from "../../../sojourn_tutor/widgets/static/storage.js";

const [WORK, VIEW] = ["sojourn-work ", "sojourn-view "];

/** @type {Record<string, string>} records that the browser refused, which last as long as the page */
const unsaved = {};

/** @param {string} prefix @returns {Record<string, string>} */
function keptUnder(prefix) {
  try {
    const names = Object.keys(localStorage).filter((name) => name.startsWith(prefix));
    return Object.fromEntries(names.map((name) => [name.slice(prefix.length), localStorage[name]]));
  } catch {
    return {};
  }
}

export const savedWork = () => ({ ...keptUnder(WORK), ...unsaved });

export const isAllSaved = () => !Object.keys(unsaved).length;

export function forgetViews() {
  for (const name of Object.keys(keptUnder(VIEW))) keep(VIEW + name, null);
}

/** @param {Record<string, string>} records */
export function saveWork(records) {
  for (const [name, text] of Object.entries({ ...unsaved, ...records })) {
    delete unsaved[name];
    if (keep(WORK + name, text)) continue;
    forgetViews(); // to make room
    if (!keep(WORK + name, text)) unsaved[name] = text;
  }
}

/** A workbench as it last looked, to show until Python is ready. @param {string} name */
export const keptView = (name) => kept(VIEW + name);

/** @param {string} name @param {string} text */
export const keepView = (name, text) => keep(VIEW + name, text) || keep(VIEW + name, null);

/** Download the work, as the file that the notebooks keep. */
export function saveToFile() {
  const records = Object.entries(savedWork()).map(
    ([name, text]) => `${JSON.stringify(name)}: ${text}`,
  );
  const file = new Blob([`{"sojourn_work": 1, "work": {\n${records.sort().join(",\n")}\n}}\n`]);
  const link = document.createElement("a");
  [link.href, link.download] = [URL.createObjectURL(file), "sojourn-work.json"];
  link.click();
}
