// Starts the page, and shows the view that the address names.

import { get } from "./api.js";
import { empty, toast } from "./dom.js";
import { acceptDrops } from "./editors/files.js";
import { closeDialogs, confirm, hasUnsaved } from "./forms/dialog.js";
import { openPlan } from "./live.js";
import { set, state, subscribe } from "./store.js";
import { planFrame } from "./views/frame.js";
import { homeView } from "./views/home.js";

const app = document.getElementById("app");
let screen = null;
let view;

const wouldLose = () => hasUnsaved() || state.trial?.steps.length > 0;

async function route() {
  const [, id = null, name] = /^#\/plans\/([\w-]+)(?:\/(\w+))?/.exec(location.hash) ?? [];
  if (!screen || id !== state.id) {
    if (wouldLose() && !(await confirm("Leave this plan?", "Your changes have not been saved.", "Discard"))) {
      return void (location.hash = state.id ? `#/plans/${state.id}/${view ?? ""}` : "#/");
    }
    closeDialogs(); // or a form would save into the next plan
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
  addEventListener("unhandledrejection", () =>
    toast("Something went wrong on this page. Reload it to be safe.", "bad"),
  );
  addEventListener("hashchange", route);
  addEventListener("beforeunload", (event) => wouldLose() && event.preventDefault());
  addEventListener(
    "keydown",
    (event) => event.key === "Escape" && !event.target.closest("dialog, form") && set({ selected: null }),
  );
  route();
}

start();
