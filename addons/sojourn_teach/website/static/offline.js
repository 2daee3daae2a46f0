// The service worker. It keeps one whole build of the workbench, for when there is no network.
// The build puts FILES above this, so that a new build is a new script, which replaces the old.

/** @type {{pages: string[], assets: string[], build: string}} */
const FILES = Reflect.get(globalThis, "sojournFiles");
const TOP = new URL(".", location.href);
const CACHE = `sojourn ${TOP}`; // which worker.js fills too

/** A page's address is the same in each build, so its key in the cache says which it is from. */
const keyOf = (/** @type {string} */ path) =>
  new URL(FILES.pages.includes(path) ? `${path}?${FILES.build}` : path, TOP).href;
const KEYS = [...FILES.assets, ...FILES.pages].map(keyOf);

/** @typedef {Event & {waitUntil: (work: Promise<unknown>) => void}} Lasting */
/** @typedef {Event & {request: Request, respondWith: (answer: Promise<Response>) => void}} Fetching */

async function keepAll() {
  const cache = await caches.open(CACHE);
  await Promise.all(KEYS.map(async (key) => (await cache.match(key)) ?? cache.add(key)));
  await Reflect.get(globalThis, "skipWaiting")();
}

async function dropOthers() {
  const cache = await caches.open(CACHE);
  const old = (await cache.keys()).filter(({ url }) => !KEYS.includes(url));
  await Promise.all(old.map((request) => cache.delete(request)));
  await Reflect.get(globalThis, "clients").claim();
}

/** @param {Request} request @param {string} path */
async function respond(request, path) {
  const kept = async () => caches.match(keyOf(path), { cacheName: CACHE });
  if (!FILES.pages.includes(path)) return (await kept()) ?? fetch(request);
  return fetch(request, { cache: "no-cache" }).catch(
    async () => (await kept()) ?? Response.error(),
  );
}

addEventListener("install", (event) => /** @type {Lasting} */ (event).waitUntil(keepAll()));
addEventListener("activate", (event) => /** @type {Lasting} */ (event).waitUntil(dropOthers()));
addEventListener("fetch", (event) => {
  const fetching = /** @type {Fetching} */ (event);
  const { request } = fetching;
  const asked = request.url.split("#")[0].slice(TOP.href.length);
  const path = request.mode === "navigate" ? asked.split("?")[0] : asked;
  if (KEYS.includes(keyOf(path))) fetching.respondWith(respond(request, path));
});
