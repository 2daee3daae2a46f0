// The plugin: every notebook that is opened gets a `Waker`.
/** @import {App, Lab} from "./types.js" */
import { Waker } from "./waker.js";

/** @param {Lab} lab */
export function plugin(lab) {
  /** @param {App} app */
  function activate(app) {
    /** @type {WeakMap<object, Waker>} */
    const wakers = new WeakMap();
    app.docRegistry.addWidgetExtension("Notebook", {
      createNew(panel) {
        wakers.set(panel, new Waker(lab, panel));
      },
    });
    app.commands.commandExecuted.connect((_, { id, result }) => {
      const waker = wakers.get(app.shell.currentWidget ?? {});
      if (id === "notebook:run-all-cells") waker?.stayPut(result);
    });
  }
  return { id: "sojourn:waking", autoStart: true, activate };
}
