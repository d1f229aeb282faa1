// What surrounds every view of a plan: its name, state, actions, tabs and notices.

import { button, empty, fill, h } from "../dom.js";
import { openDownloads } from "../editors/downloads.js";
import { chooseFile } from "../editors/files.js";
import { editSettings } from "../editors/plans.js";
import { reportAbsence } from "../editors/reports.js";
import { canEdit, isGood, nameOf, newest, plan, solving, state } from "../store.js";
import { startTrial } from "../trial.js";
import { linksView, loadView } from "./charts.js";
import { detailPanel } from "./detail.js";
import { ganttView } from "./gantt.js";
import { historyView } from "./history.js";
import { connectionNotice, planNotices } from "./notices.js";
import { hoursView, peopleView, stockView } from "./supplies.js";
import { tasksView } from "./tasks.js";

const VIEWS = new Map([
  ["schedule", ["Schedule", ganttView]],
  ["tasks", ["Tasks", tasksView]],
  ["people", ["People", peopleView]],
  ["hours", ["Hours", hoursView]],
  ["stock", ["Stock", stockView]],
  ["load", ["Load", loadView]],
  ["links", ["Links", linksView]],
  ["history", ["History", historyView]],
]);

export const brand = () =>
  h(
    "a.brand",
    { href: "#/", "aria-label": "All plans" },
    h("img", { src: "static/icon.svg", alt: "" }),
    h("span", null, "rollplan"),
  );

function status() {
  if (state.connection === "connecting") return ["Connecting…", "busy"];
  if (state.connection !== "live") return ["Disconnected", "warn"];
  if (state.missing) return ["Not found", "warn"];
  if (solving()) return ["Solving…", "busy"];
  if (!isGood(newest())) return ["No schedule", "bad"];
  return state.trial ? ["What-if", "trial"] : ["Up to date", "good"];
}

const actions = () => [
  canEdit() && button("Report absence", reportAbsence),
  canEdit() && button("What if…", startTrial, "", { disabled: Boolean(state.trial) }),
  canEdit() && button("Import", chooseFile, "quiet.minor"),
  button("Download", () => openDownloads(), "quiet"),
  canEdit() ? button("Settings", editSettings, "quiet") : h("span.muted", null, "View only"),
];

export function planFrame(id) {
  const views = new Map(); // kept, so that a filter, a zoom or a half-typed task outlasts a look at another tab
  const [title, pill, buttons] = [h("h1"), h("span.status", { role: "status" }), h("div.actions")];
  const [tabs, notices] = [h("nav.tabs", { "aria-label": "Views" }), h("div.notices", { "aria-live": "polite" })];
  const [waiting, detail] = [h("div"), detailPanel()];
  const main = h("main", null, waiting);

  function update(name) {
    const current = VIEWS.has(name) ? name : "schedule";
    const ready = Boolean(state.live) && !state.missing;
    const [text, tone] = status();
    fill(title, ready ? nameOf(plan()) : id);
    fill(pill, h(`span.lamp.${tone}`), text);
    document.title = `${title.textContent} · rollplan`;
    fill(buttons, ready && actions());
    fill(
      tabs,
      [...VIEWS].map(([key, [label]]) =>
        h("a", { href: `#/plans/${id}/${key}`, "aria-current": key === current && "page" }, label),
      ),
    );
    fill(notices, ready ? planNotices() : connectionNotice());
    fill(
      waiting,
      state.missing &&
        empty(
          "There is no such plan",
          "It was deleted, or has not been sent yet.",
          h("a.button", { href: "#/" }, "All plans"),
        ),
    );
    if (ready && !views.has(current)) main.append(views.set(current, VIEWS.get(current)[1]()).get(current).node);
    for (const [key, view] of views) view.node.hidden = !ready || key !== current;
    if (!ready) return void (detail.node.hidden = true);
    detail.update();
    views.get(current).update();
  }

  const top = h("header.top", null, h("div.bar", null, brand(), title, pill, buttons), tabs);
  return { node: h("div.frame", null, top, notices, h("div.work", null, main, detail.node)), update };
}
