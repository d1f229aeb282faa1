// The first page: the plans there are, and the three ways to start one.

import { get } from "../api.js";
import { badge, button, fill, h } from "../dom.js";
import { chooseFile } from "../editors/files.js";
import { newPlan, openExample } from "../editors/plans.js";
import { canEdit, isGood, nameOf, set, state } from "../store.js";
import { count } from "../words.js";
import { brand } from "./frame.js";
import { connectionNotice } from "./notices.js";

const REFRESH_MS = 3000;

function standing(plan) {
  if (!plan.status) return badge("Solving");
  if (!isGood(plan)) return badge("No schedule", "bad");
  return plan.late ? badge(`${plan.late} late`, "warn") : badge("On time", "good");
}

function card(plan) {
  // The end is written with the plan's offset, so its first ten characters are the plan's own date.
  const end =
    plan.end &&
    plan.tasks > 0 &&
    new Date(plan.end.slice(0, 10)).toLocaleDateString("en-GB", { dateStyle: "medium", timeZone: "UTC" });
  const facts = [count(plan.tasks, "task"), end && `finishes ${end}`].filter(Boolean).join(" · ");
  return h(
    "a.card",
    { href: `#/plans/${plan.id}` },
    h("h3", null, nameOf(plan)),
    h("p.muted", null, facts),
    h("span.badges", null, standing(plan), h("span.hint", null, plan.id)),
  );
}

const start = (title, text, ...actions) =>
  h("div.card", null, h("h3", null, title), h("p.muted", null, text), h("div.actions", null, actions));

const starts = () => [
  h("h2", null, "Start a plan"),
  h(
    "div.cards",
    null,
    start(
      "From nothing",
      "Name it, add people and tasks, and watch the schedule form as you type.",
      button("New plan", newPlan, "primary"),
    ),
    start(
      "From a file",
      "Drop it anywhere on this page: Excel, CSV, MS Project XML, GanttProject, a calendar or a rollplan file.",
      button("Choose a file…", chooseFile),
    ),
    start(
      "From an example",
      "Your own copy, to change as you like.",
      state.session.examples.map((each) => button(each.name, () => openExample(each.id), "link")),
    ),
  ),
];

export function homeView() {
  let plans = null;
  const [notices, content] = [h("div.notices", { "aria-live": "polite" }), h("div.page.home")];
  const node = h(
    "div.frame",
    null,
    h("header.top", null, h("div.bar", null, brand())),
    notices,
    h("div.work", null, h("main", null, content)),
  );

  function update() {
    document.title = "rollplan";
    fill(notices, connectionNotice());
    const welcome = [
      h("h1", null, "A schedule that keeps up"),
      h(
        "p.lead",
        null,
        "Say what has to be done and who can do it. When anything changes, rollplan replans at once and moves as little as it can.",
      ),
    ];
    const listed = plans?.length ? [h("h1", null, "Plans"), h("div.cards", null, plans.map(card))] : plans && welcome;
    fill(
      content,
      listed,
      plans && (canEdit() ? starts() : !plans.length && h("p.muted", null, "There are no plans to look at yet.")),
    );
  }

  async function refresh() {
    if (!document.hidden || !plans) {
      const answer = await get("api/plans").catch((error) => error);
      if (!node.isConnected) return;
      if (Array.isArray(answer)) plans = answer;
      set({ connection: answer === plans ? "live" : answer.status === 401 ? "signed-out" : "lost" });
    }
    setTimeout(() => node.isConnected && refresh(), REFRESH_MS);
  }

  refresh();
  return { node, update };
}
