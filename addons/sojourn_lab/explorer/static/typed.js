// What is typed in a slider's box. ipywidgets would read as far as it could, and take 2,5 for 2.

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const THOUSANDS = /^[-+]?[1-9]\d{0,2},\d{3}$/;

/** Why the text cannot be read, or nothing if it can. @param {string} typed @param {string} plain */
function faultIn(typed, plain) {
  if (THOUSANDS.test(typed)) return `${typed} could be ${plain} or ${typed.replace(",", "")}.`;
  return NUMBER.test(plain) ? "" : `“${typed}” is not a number.`;
}

/**
 * Reads the boxes of the explorer that holds this element. Gives a way to stop.
 * @param {Element} element @param {(fault: string) => void} report
 */
export function readTyping(element, report) {
  /** @param {Event} event */
  const read = (event) => {
    const box = /** @type {Element} */ (event.target);
    const isDone = !(event instanceof KeyboardEvent) || event.key === "Enter";
    if (!isDone || !box.matches?.(".widget-readout")) return;
    if (!element.closest(".sojourn-explorer")?.contains(box)) return;
    const typed = (box.textContent ?? "").trim().replace("−", "-");
    const plain = typed.replace(",", ".");
    const fault = faultIn(typed, plain);
    box.textContent = fault ? "" : plain; // when it is empty, the slider puts its own value back
    if (fault || event instanceof KeyboardEvent) report(fault);
  };
  const listening = new AbortController();
  for (const name of ["keydown", "blur"]) {
    document.addEventListener(name, read, { capture: true, signal: listening.signal });
  }
  return () => listening.abort();
}
