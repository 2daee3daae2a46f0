// The box under a practice problem. Python checks the answer, as it does in the set's notebook.
import { python } from "./python.js";
import { savedWork, saveWork } from "./store.js";

/** @param {HTMLFormElement} form */
export function answerBox(form) {
  const given = JSON.parse(form.dataset.check ?? "");
  const box = /** @type {HTMLInputElement} */ (form.querySelector("input, textarea"));
  const verdict = /** @type {HTMLElement} */ (form.querySelector("[role=status]"));
  const name = `${given.sheet} ${given.problem}`;
  const key = `answer ${name}`;

  /** @param {string} text @param {string} kind */
  function show(text, kind = "") {
    verdict.textContent = text;
    verdict.dataset.kind = kind;
  }

  function bringBack() {
    const records = Object.values(savedWork()).filter((text) => text.includes(name));
    const mine = records.map((text) => JSON.parse(text)).sort((a, b) => a.time - b.time);
    box.value ||= mine.findLast((record) => record.key === key)?.state.text ?? "";
    form.classList.toggle(
      "is-done",
      mine.some((each) => each.exercise === name && each.is_finished),
    );
  }

  box.addEventListener("input", () => {
    python.wake();
    show("");
    const time = (Date.now() + 0.5) / 1000; // never whole, since Python expects a float
    saveWork({ [key]: JSON.stringify({ key, state: { text: box.value }, time }) });
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const text = box.value;
    show("Checking …");
    /** @type {{result: {correct: boolean, is_blank: boolean, text: string}} | null} */
    const answer = await python.ask("check", () => ({ ...given, text }));
    if (box.value !== text) return;
    const { correct, is_blank = true, text: said = "" } = answer?.result ?? {};
    show(said, is_blank ? "" : correct ? "right" : "wrong");
    form.classList.toggle("is-done", correct || form.matches(".is-done"));
  });
  bringBack();
}
