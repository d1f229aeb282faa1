// Follows the open plan's schedules, and comes back by itself after any break.

import { get, orNull, planPath, Refusal } from "./api.js";
import { isGood, loadPlan, set, state } from "./store.js";

// The service writes at least every 5 s. EventSource hides that and the status, hence fetch.
const SILENCE_MS = 20000;
const RETRY_MS = [250, 1000, 2000, 4000];

let following = new AbortController();

export function openPlan(id) {
  set({
    id,
    connection: "connecting",
    missing: false,
    live: null,
    schedule: null,
    good: null,
    trial: null,
    selected: null,
  });
  restart();
}

// A browser keeps six connections to one host, so a hidden tab gives its own up.
document.addEventListener("visibilitychange", restart);

function restart() {
  following.abort();
  following = new AbortController();
  if (state.id && !(document.hidden && state.live)) follow(state.id, following.signal);
}

async function follow(id, signal) {
  for (let failures = 0; !signal.aborted; failures++) {
    try {
      await listen(id, signal, () => (failures = 0));
    } catch (error) {
      if (signal.aborted) return;
      set({ connection: error.status === 401 ? "signed-out" : "lost" });
    }
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS[Math.min(failures, RETRY_MS.length - 1)]));
  }
}

async function listen(id, signal, onConnected) {
  const connection = new AbortController();
  const hangUp = () => connection.abort();
  let timer = setTimeout(hangUp, SILENCE_MS);
  try {
    const response = await fetch(planPath(id, "/events"), { signal: AbortSignal.any([signal, connection.signal]) });
    if (!response.ok) throw Refusal.of(response.statusText, response.status);
    await loadPlan();
    signal.throwIfAborted();
    onConnected();
    set({ connection: "live" });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    for (let chunk; !(chunk = await reader.read()).done; ) {
      clearTimeout(timer);
      timer = setTimeout(hangUp, SILENCE_MS);
      const lines = (rest + chunk.value).split("\n");
      rest = lines.pop();
      const last = lines.findLast((line) => line.startsWith("data:"));
      if (last) await receive(id, JSON.parse(last.slice("data:".length)), signal);
    }
  } finally {
    clearTimeout(timer);
    hangUp();
  }
}

async function receive(id, schedule, signal) {
  const good = isGood(schedule) ? schedule : await get(planPath(id, "/schedule?last_good=true")).catch(orNull);
  if (schedule.revision > (state.live?.revision ?? 0)) await loadPlan();
  if (!signal.aborted) set({ schedule, good });
}
