// Fetches the charts that the service draws, and puts them on the page.

import { address, get, pagePath, post } from "../api.js";
import { h, whenChanged } from "../dom.js";
import { editResource } from "../editors/supplies.js";
import { canEdit, drawn, find, plan, set, state } from "../store.js";
import { changesOf } from "../trial.js";

// The only markup the page ever parses: SVG from its own service, in which users' text is escaped.
const trusted = window.trustedTypes?.createPolicy("charts", { createHTML: (markup) => markup });

export const parse = (markup) =>
  new DOMParser().parseFromString(trusted?.createHTML(markup) ?? markup, "text/html").querySelector("svg");

function request(kind, query) {
  const path = address(pagePath(state.id, `/charts/${kind}`), { view: query });
  const { trial } = state;
  const ofTrial = trial?.schedule && (kind === "precedence" || drawn() === trial.schedule);
  return ofTrial ? post(path, { changes: changesOf(trial.steps), schedule: trial.schedule }) : get(path);
}

/** Redraws when the query or the schedule changes. One request runs at a time, and only the newest wish waits. */
export function drawer(kind, show) {
  const failure = h("p.error", { role: "alert" });
  let [wanted, busy] = [null, false];
  async function run() {
    for (busy = true; wanted; ) {
      const query = wanted;
      wanted = null;
      try {
        show(await request(kind, query), JSON.parse(query));
        failure.textContent = "";
      } catch (error) {
        failure.textContent = state.connection === "live" ? `The chart could not be drawn. ${error.message}` : "";
      }
    }
    busy = false;
  }
  const ask = whenChanged((query) => {
    // The schedule of a what-if still being solved is that of its earlier steps.
    if (state.connection !== "live" || state.trial?.solving) return;
    wanted = query;
    if (!busy) run();
  });
  const draw = (query) =>
    ask(JSON.stringify(query), state.schedule, state.trial?.schedule, Boolean(state.trial?.solving), state.connection);
  return { draw, failure };
}

export function selectOnClick(event) {
  const { task, resource } = event.target.closest("[data-task], .label[data-resource]")?.dataset ?? {};
  if (task !== undefined) set({ selected: task });
  else if (canEdit() && find(plan().resources, resource)) editResource(resource);
}

export function markSelected(holder) {
  holder.querySelectorAll(".selected").forEach((node) => node.classList.remove("selected"));
  if (state.selected === null) return [];
  const nodes = [...holder.querySelectorAll(`[data-task="${CSS.escape(state.selected)}"]`)];
  nodes.forEach((node) => node.classList.add("selected"));
  return nodes;
}

/** Up and down move the selection through the tasks as they are drawn. */
export function selectByKey(event) {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step) return;
  event.preventDefault();
  const ids = [...new Set([...event.currentTarget.querySelectorAll(".task")].map((node) => node.dataset.task))];
  const next = ids[Math.max(0, ids.indexOf(state.selected) + step)];
  if (next !== undefined) set({ selected: next });
}

/** Calls back when the element's width has settled. */
export function onResize(element, callback) {
  let timer;
  new ResizeObserver(() => {
    clearTimeout(timer);
    timer = setTimeout(() => element.isConnected && callback(), 80);
  }).observe(element);
}
