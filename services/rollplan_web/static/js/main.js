// Starts the page, and shows the view that the address names.

import { get } from "./api.js";
import { empty } from "./dom.js";
import { acceptDrops } from "./editors/files.js";
import { confirm, hasUnsaved } from "./forms/dialog.js";
import { openPlan } from "./live.js";
import { set, state, subscribe } from "./store.js";
import { planFrame } from "./views/frame.js";
import { homeView } from "./views/home.js";

const app = document.getElementById("app");
let screen = null;
let view;

const hasTrial = () => state.trial?.steps.length > 0;

async function route() {
  const [, id = null, name] = /^#\/plans\/([\w-]+)(?:\/(\w+))?/.exec(location.hash) ?? [];
  if (!screen || id !== state.id) {
    if (hasTrial() && !(await confirm("Discard the what-if?", "It has not been applied.", "Discard"))) {
      return void (location.hash = `#/plans/${state.id}/${view ?? ""}`);
    }
    screen = null;
    openPlan(id);
    screen = id ? planFrame(id) : homeView();
    app.replaceChildren(screen.node);
  }
  view = name;
  set({ selected: null });
}

async function start() {
  try {
    state.session = await get("page/session");
  } catch (error) {
    app.replaceChildren(empty("Disconnected", error.message));
    return void setTimeout(start, 2000);
  }
  subscribe(() => screen?.update(view));
  acceptDrops();
  addEventListener("hashchange", route);
  addEventListener("beforeunload", (event) => (hasUnsaved() || hasTrial()) && event.preventDefault());
  addEventListener("keydown", (event) => event.key === "Escape" && !event.target.closest("dialog, form") && set({ selected: null }));
  route();
}

start();
