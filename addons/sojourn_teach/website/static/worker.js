// Python, off the page's thread. It unpacks the archives of runtime.py, and answers python.js.

const ROOT = new URL(".", location.href);
const PACKAGES = "/sojourn";

/**
 * The part of Pyodide that we use.
 * @typedef {object} Pyodide
 * @property {{mkdirTree: (path: string) => void, writeFile: (path: string, content: Uint8Array, options: object) => void}} FS
 * @property {(name: string, module: object) => void} registerJsModule
 * @property {(code: string) => (request: string) => string} runPython
 */

/**
 * An archive's files. One that is whole is kept, for the next visit and for offline.js.
 * @param {string} path @param {(bytes: number) => void} count
 */
async function unpack(path, count) {
  const address = new URL(path, ROOT);
  const cache = await globalThis.caches?.open(`sojourn ${ROOT}`).catch(() => undefined);
  const kept = await cache?.match(address);
  const response = kept ?? (await fetch(address));
  if (!response.ok || !response.body) throw new Error(`error ${response.status}`);
  /** @type {Uint8Array<ArrayBuffer>[]} */
  const chunks = [];
  const counted = new TransformStream({
    transform(chunk, next) {
      count(chunk.length);
      chunks.push(chunk);
      next.enqueue(chunk);
    },
  });
  const unzipped = response.body.pipeThrough(counted).pipeThrough(new DecompressionStream("gzip"));
  const whole = await new Response(unzipped).arrayBuffer().catch(async (fault) => {
    await cache?.delete(address);
    throw fault;
  });
  // With no room to keep it, it is fetched again next time.
  const stored = kept || cache?.put(address, new Response(new Blob(chunks))).catch(() => {});
  const bytes = new Uint8Array(whole);
  let at = bytes.indexOf(10) + 1;
  /** @type {[string, number][]} */
  const index = JSON.parse(new TextDecoder().decode(bytes.subarray(0, at)));
  const files = index.map(([name, size]) => {
    at += size;
    return /** @type {const} */ ([name, bytes.subarray(at - size, at)]);
  });
  return { files: Object.fromEntries(files), stored };
}

/** @param {Record<string, Uint8Array<ArrayBuffer>>} files @returns {Promise<Pyodide>} */
async function boot(files) {
  const address = (/** @type {string} */ name, type = "text/javascript") =>
    URL.createObjectURL(new Blob([files[name]], { type }));
  const names = ["pyodide.mjs", "pyodide.asm.mjs", "temml.mjs"];
  const [loader, engine, temml] = await Promise.all(names.map((name) => import(address(name))));
  const pyodide = await loader.loadPyodide({
    // Pyodide adds its file's name to this, where it is only a fragment.
    indexURL: `${address("pyodide.asm.wasm", "application/wasm")}#`,
    stdLibURL: address("python_stdlib.zip", "application/zip"),
    lockFileContents: new TextDecoder().decode(files["pyodide-lock.json"]),
    createPyodideModule: engine.default,
    env: { TQDM_DISABLE: "1" },
  });
  pyodide.registerJsModule("page", {
    /** @param {string} tex @param {boolean} displayMode */
    mathml(tex, displayMode) {
      try {
        return temml.default.renderToString(tex, { displayMode, throwOnError: true, wrap: "none" });
      } catch {
        return "";
      }
    },
  });
  return pyodide;
}

/** @param {Record<string, number>} archives with their sizes */
async function start(archives) {
  let loaded = 0;
  const count = (/** @type {number} */ bytes) => {
    loaded += bytes;
    postMessage({ loaded });
  };
  const [own, ...others] = Object.keys(archives)
    .sort((a, b) => +b.includes("/python-") - +a.includes("/python-"))
    .map((path) => unpack(path, count));
  const [pyodide, ...packed] = await Promise.all([own.then(({ files }) => boot(files)), ...others]);
  for (const [name, content] of packed.flatMap(({ files }) => Object.entries(files))) {
    const path = `${PACKAGES}/${name}`;
    pyodide.FS.mkdirTree(path.slice(0, path.lastIndexOf("/")));
    pyodide.FS.writeFile(path, content, { canOwn: true });
  }
  await Promise.all([await own, ...packed].map(({ stored }) => stored));
  return pyodide.runPython(`
import gc, sys

gc.set_threshold(200_000)  # or much of the start goes on looking for garbage among modules
sys.path.insert(0, "${PACKAGES}")
from sojourn_teach.website.in_browser.requests import answer

answer`);
}

/** @type {(request: string) => string} */
let answer;
addEventListener("message", async ({ data }) => {
  try {
    if (data.archives) answer = await start(data.archives);
    postMessage(data.archives ? { isReady: true } : { answer: answer(data.request) });
  } catch (fault) {
    console.error(fault);
    const lines = `${fault instanceof Error ? fault.message : fault}`.trim().split("\n");
    postMessage({ fault: lines.findLast((line) => /^\w+Error/.test(line)) ?? lines.at(-1) });
  }
});

export {};
