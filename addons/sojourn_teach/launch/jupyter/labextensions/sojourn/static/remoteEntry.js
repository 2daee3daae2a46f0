// What JupyterLab loads of a prebuilt extension: a container that is handed JupyterLab's modules,
// and gives back a plugin. It is short enough to write by hand, so there is nothing to build.
(() => {
  const here = /** @type {HTMLScriptElement} */ (document.currentScript).src;
  const WANTED = ["@jupyterlab/notebook", "@jupyterlab/services", "@lumino/widgets"];
  /** @type {Record<string, Record<string, {get: () => Promise<() => object>}>>} by name and version */
  let shared = {};

  const container = {
    /** @param {typeof shared} scope */
    init(scope) {
      shared = scope;
    },
    async get() {
      const href = new URL("style.css", here).href;
      document.head.append(
        Object.assign(document.createElement("link"), { rel: "stylesheet", href }),
      );
      const modules = WANTED.map(async (name) => (await Object.values(shared[name])[0].get())());
      const { plugin } = await import(new URL("plugin.js", here).href);
      const made = plugin(Object.assign({}, ...(await Promise.all(modules))));
      return () => ({ __esModule: true, default: made });
    },
  };
  Reflect.set(window, "_JUPYTERLAB", { ...Reflect.get(window, "_JUPYTERLAB"), sojourn: container });
})();
