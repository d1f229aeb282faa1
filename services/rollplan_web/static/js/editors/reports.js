// Reporting what really happened: progress and absences.

import { button, empty, h, toast } from "../dom.js";
import { submit } from "../edits.js";
import { openDialog, openForm } from "../forms/dialog.js";
import { field, span } from "../forms/groups.js";
import { duration, instant } from "../forms/inputs.js";
import { drawn, find, named, nameOf, plan, taskName } from "../store.js";
import { dayAfter, wallClock, when } from "../words.js";
import { saveLabel } from "./item.js";

const onWallClock = () => plan().clock === "wall";

/** The plan's present: the real time or the status date, and never before the plan starts. */
export function now() {
  const stated = plan().now ?? drawn()?.now ?? plan().start;
  const real = new Date().toISOString();
  return onWallClock() && wallClock(real).join() > wallClock(stated).join() ? real : stated;
}

function reportTime(id, type, verb, planned) {
  const meaning = onWallClock()
    ? "Leave empty for now."
    : `Leave empty for the status date, ${when(now())}. A later time moves the status date.`;
  openForm({
    title: `Mark ${taskName(id)} as ${verb}`,
    fields: [field("at", "When", instant(), `${meaning} The schedule says ${when(planned)}.`)],
    action: `Mark as ${verb}`,
    save: (value) => submit(`Marked ${taskName(id)} as ${verb}`, () => [{ type, id, ...value }]),
  });
}

export const reportStart = (id) => reportTime(id, "task.start", "started", find(drawn().tasks, id).start);
export const reportFinish = (id) => reportTime(id, "task.finish", "done", find(drawn().tasks, id).end);

export function reportProgress(id) {
  openForm({
    title: `Progress of ${taskName(id)}`,
    fields: [field("remaining", "Work left", duration("4h, 2d, 1w", "Say how much work is left, such as 3h."))],
    action: saveLabel(),
    save: (value) =>
      submit(`${taskName(id)} has ${value.remaining} left`, () => [{ type: "task.progress", id, ...value }]),
  });
}

const away = (id, { from, to }) =>
  submit(`${named("resources", id)} is away from ${when(from)}`, () => [{ type: "resource.absent", id, from, to }]);

function otherDates(id) {
  openForm({
    title: `${named("resources", id)} is away`,
    fields: [field("away", "", span(), "Without times, whole days are meant. For one day, leave the end empty.")],
    action: saveLabel(),
    save: (value) => away(id, value.away),
  });
}

/** One click opens it, and the second reports the absence. */
export function reportAbsence() {
  const resources = plan().resources ?? [];
  const [today, time] = wallClock(now());
  const tomorrow = dayAfter(today);
  const choices = [
    ["Today", () => ({ from: time ? `${today}T${time}` : today, to: today })],
    ["Tomorrow", () => ({ from: tomorrow, to: tomorrow })],
  ];
  const line = (resource) => {
    const option = (text, act, kind) =>
      button(text, () => (dialog.close(), act()), kind, { "aria-label": `${nameOf(resource)}: ${text}` });
    const report = (dates) => () => away(resource.id, dates()).catch((error) => toast(error.message, "bad"));
    const buttons = [
      choices.map(([text, dates]) => option(text, report(dates))),
      option("Other…", () => otherDates(resource.id), "quiet"),
    ];
    return h("li", null, h("span", null, nameOf(resource)), h("span.actions", null, buttons));
  };
  const lines = resources.map(line);
  const narrow = ({ target }) =>
    lines.forEach(
      (each, i) => (each.hidden = !nameOf(resources[i]).toLowerCase().includes(target.value.toLowerCase())),
    );
  const search =
    resources.length > 10 &&
    h("input", { type: "search", placeholder: "Filter", "aria-label": "Filter people", oninput: narrow });
  const content = resources.length
    ? [h("p.hint", null, `Today in this plan is ${when(today)}.`), search, h("ul.lines", null, lines)]
    : empty("Nobody is in this plan yet", "Add people and machines under People.");
  const dialog = openDialog("Who is away?", h("div.body", null, content));
}
