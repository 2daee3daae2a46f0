// What every page of the site runs.
import { answerBox } from "./answers.js";
import { SiteBench } from "./bench.js";
import { keepFitted } from "./fitting.js";
import { every } from "./page.js";
import { markPlaces } from "./place.js";
import { showProgress } from "./progress.js";
import { Replay } from "./replay.js";
import { search } from "./search.js";

// The home page's text reaches the workbench in the window's name, which needs no storage.
const TYPED = "sojourn-typed ";

/** The workbench's own page starts at once, and shows what its address holds. */
function takeLinks(/** @type {SiteBench} */ bench) {
  const follow = () => location.hash.includes("=") && bench.open(location.hash.slice(1));
  addEventListener("hashchange", follow);
  follow();
  const typed = window.name.startsWith(TYPED) && window.name.slice(TYPED.length);
  window.name = "";
  if (typed) bench.begin(typed);
  bench.wake();
}

for (const box of every("[data-recording]"))
  new Replay(box, JSON.parse(box.dataset.recording ?? ""));
for (const box of every(".bench")) {
  const bench = new SiteBench(box, JSON.parse(box.dataset.bench ?? ""));
  if (box.matches(".takes-links")) takeLinks(bench);
}
for (const form of every("form.answer")) answerBox(/** @type {HTMLFormElement} */ (form));
for (const box of every("#progress")) showProgress(box);

for (const form of every("form.own")) {
  const box = /** @type {HTMLTextAreaElement} */ (form.querySelector("textarea"));
  for (const example of every("[value]", form)) {
    example.addEventListener("click", () => {
      box.value = example.getAttribute("value") ?? "";
      box.focus();
    });
  }
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    window.name = TYPED + box.value.trim();
    location.assign("workbench.html");
  });
}

for (const results of every("#results")) {
  const query = new URLSearchParams(location.search).get("q") ?? "";
  for (const field of every("[name=q]")) field.setAttribute("value", query);
  search(results, Reflect.get(globalThis, "sojournIndex"), query);
}

markPlaces();
keepFitted();
