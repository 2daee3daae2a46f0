// Giving cells their widgets: by running them, or by finding that the kernel still has them.
/** @import {Cell, Kernel, Output} from "./types.js" */

const VIEW = "application/vnd.jupyter.widget-view+json";
const SHOWN = ["display_data", "execute_result", "stream", "error"];
const HARMLESS = ["image/png", "text/plain"];

/** @param {Cell} cell */
export const sourceOf = (cell) => cell.model.sharedModel.getSource();

/** None of the old outputs may stay, since the cell becomes trusted. @param {Cell} cell @param {Output[]} outputs */
function replaceOutputs({ model }, outputs) {
  model.outputs.clear();
  model.trusted = true;
  for (const output of outputs) model.outputs.add(output);
}

/**
 * Run some code for a cell, and give whether it ran. Unless the cell `isLive`, it keeps the outputs
 * that it has, which spares drawing them again.
 * @param {Kernel} kernel @param {Cell} cell @param {string} code @param {boolean} isLive
 */
export async function run(kernel, cell, code, isLive) {
  const own = cell.outputArea.future;
  /** @type {Output[]} */
  const outputs = [];
  const future = kernel.requestExecute({ code: isLive ? code : `${code}\npass` });
  future.onIOPub = ({ header, content }) => {
    if (!SHOWN.includes(header.msg_type)) return;
    outputs.push({ ...content, output_type: header.msg_type });
  };
  const { status, execution_count } = (await future.done).content;
  const readerRanIt = cell.outputArea.future !== own;
  if (readerRanIt || !["ok", "error"].includes(status)) return status === "ok";
  if (isLive || status === "error") replaceOutputs(cell, outputs);
  cell.model.executionCount = execution_count;
  return status === "ok";
}

/** @typedef {Record<string, {source: string, views: ({model_id: string} | null)[]}>} Memory by cell */

/** Note which widgets these cells show. @param {string} path @param {Cell[]} cells */
export function remember(path, cells) {
  const entries = cells.flatMap((cell) => {
    const views = cell.model.outputs.toJSON().map((output) => output.data?.[VIEW] ?? null);
    return views.some(Boolean) ? [[cell.model.id, { source: sourceOf(cell), views }]] : [];
  });
  if (entries.length) localStorage.setItem(key(path), JSON.stringify(Object.fromEntries(entries)));
  else localStorage.removeItem(key(path));
}

/** @param {string} path */
const key = (path) => `sojourn widgets ${path}`;

/**
 * Show each remembered widget that the kernel still has, and give the cells that got one. This
 * runs no code.
 * @param {Kernel} kernel @param {string} path @param {Cell[]} cells
 */
export async function reattach(kernel, path, cells) {
  /** @type {Memory | null} */
  const memory = JSON.parse(localStorage.getItem(key(path)) ?? "null");
  if (!memory) return [];
  const { comms = {} } = (await kernel.requestCommInfo({ target_name: "jupyter.widget" })).content;
  return cells.filter((cell) => {
    const { source, views = [] } = memory[cell.model.id] ?? {};
    const isAlive = views.every((view) => !view || view.model_id in comms);
    if (source !== sourceOf(cell) || !isAlive || cell.outputArea.future) return false;
    const outputs = cell.model.outputs.toJSON().map(cell.model.trusted ? (o) => o : madeHarmless);
    views.forEach((view, k) => {
      const { data, metadata = {} } = outputs.at(k) ?? {};
      if (view)
        outputs[k] = { output_type: "display_data", metadata, data: { ...data, [VIEW]: view } };
    });
    replaceOutputs(cell, outputs.filter(Boolean));
    return true;
  });
}

/** An output from the file, less any form that could hold a script. @param {Output} output */
function madeHarmless(output) {
  const forms = Object.entries(output.data ?? {}).filter(([kind]) => HARMLESS.includes(kind));
  return output.data ? { ...output, data: Object.fromEntries(forms) } : output;
}
