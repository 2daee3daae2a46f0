// The page of saved work: how far it has got, and the way to and from a file.
import { onFile } from "../../../sojourn_tutor/widgets/static/controls.js";
import { every, site } from "./page.js";
import { python } from "./python.js";
import { forgetViews, savedWork, saveToFile } from "./store.js";

/** @param {HTMLElement} box */
export function showProgress(box) {
  const outline = JSON.parse(box.dataset.outline ?? "");
  const [[save, open], [said]] = [every(".tools button"), every(".tools [role=status]")];
  const chooser = /** @type {HTMLInputElement} */ (every("[type=file]")[0]);

  /** @param {string | null} file to add, in base64 */
  async function update(file) {
    /** @type {{result: {html: string, said: string}, isChanged: boolean} | null} */
    const answer = await python.ask("progress", () => ({ outline, file }));
    if (!answer) return;
    if (answer.isChanged) forgetViews();
    said.textContent = answer.result.said;
    box.innerHTML = answer.result.html;
    for (const link of every("a", box)) {
      const [, isSet, name] = link.getAttribute("href")?.match(/(.*\/)?(.*)\.ipynb/) ?? [];
      link.setAttribute("href", `${site.top}/${isSet ? "practice" : "chapters"}/${name}.html`);
    }
  }

  save.addEventListener("click", saveToFile);
  open.addEventListener("click", () => chooser.click());
  onFile(chooser, update);
  if (Object.keys(savedWork()).length) {
    box.textContent = "Counting what you have done …";
    update(null);
  }
}
