// The lists of people, groups, working hours and stock.

import { badge, button, empty, h } from "../dom.js";
import { openDownloads } from "../editors/downloads.js";
import { now } from "../editors/reports.js";
import { editCalendar, editGroup, editResource, editStock } from "../editors/supplies.js";
import { describeWeek } from "../forms/hours.js";
import * as inputs from "../forms/inputs.js";
import { canEdit, drawn, find, groups, named, plan } from "../store.js";
import { few, number, span, wallClock, when } from "../words.js";
import { chart } from "./charts.js";
import { inPlace, opener, table } from "./table.js";

function listing({ title, items, columns, adder, edit, none, shown = () => true }) {
  const list = table(title, columns);
  const nothing = empty(...none);
  const heading = h(
    "div.toolbar",
    null,
    h("h2", null, title),
    h("span.spacer"),
    canEdit() && button(adder, () => edit()),
  );
  const node = h("section", null, heading, list.node, nothing);
  return {
    node,
    update() {
      const all = items() ?? [];
      list.show(all);
      list.node.hidden = !all.length;
      nothing.hidden = all.length > 0;
      node.hidden = !shown();
    },
  };
}

const page = (...parts) => ({
  node: h(
    "div.page",
    null,
    parts.map((part) => part.node),
  ),
  update: () => parts.forEach((part) => part.update()),
});

/** Days, spans or deliveries: those still to come by date, then the past ones, latest first. A cell shows only a few. */
function comingFirst(items = []) {
  const [today] = wallClock(now());
  const dated = items.map((item) => {
    const { at, from = at, to = at } = typeof item === "string" ? { at: item } : item;
    return { item, begins: wallClock(from).join(" "), past: wallClock(to)[0] < today };
  });
  dated.sort((a, b) => a.past - b.past || (a.past ? -1 : 1) * a.begins.localeCompare(b.begins));
  return dated.map(({ item }) => item);
}

const hoursName = (id = plan().calendar ?? "always") => (id === "always" ? "Around the clock" : named("calendars", id));

function load(resource) {
  const use = find(drawn()?.resources, resource.id);
  const text = use && `${number(use.utilisation * 100, 0)}%`;
  return use && h("span.meter", null, h("progress", { value: use.utilisation, max: 1, "aria-hidden": "true" }), text);
}

export const peopleView = () =>
  page(
    listing({
      title: "People and machines",
      items: () => plan().resources,
      adder: "Add a person or machine",
      edit: editResource,
      none: ["Nobody yet", "Add the people, teams and machines that tasks need. None of them is ever booked twice."],
      columns: [
        ["Name", (each) => opener(each, editResource), "name"],
        [
          "Working hours",
          (each) =>
            each.shifts?.map((shift) => `${shift.capacity ?? 1} × ${hoursName(shift.calendar)}`).join(", ") ??
            hoursName(each.calendar),
        ],
        [
          "How many",
          (each) =>
            !each.shifts &&
            inPlace("resource", each, "capacity", "Number", inputs.number("1"), String(each.capacity ?? 1)),
          "minor tight",
        ],
        [
          "Groups",
          (each) => inPlace("resource", each, "groups", "Groups", inputs.names(), each.groups?.join(", ")),
          "minor",
        ],
        ["Away", (each) => few(comingFirst(each.absences).map(span), 2), "minor"],
        ["Busy", load, "tight"],
        [
          "Calendar",
          ({ id }) =>
            button("Feed", () => openDownloads(id), "link", {
              "aria-label": `Calendar feed of ${named("resources", id)}`,
            }),
          "minor tight",
        ],
      ],
    }),
    listing({
      title: "Groups",
      items: () => [...groups()].map(([id, members]) => ({ id, members })),
      shown: () => plan().resources,
      adder: "Add a group",
      edit: editGroup,
      none: [
        "No groups",
        "A group is a department or a skill. A task can ask for anyone in it, and rollplan picks who.",
      ],
      columns: [
        ["Group", (each) => opener(each, editGroup), "name"],
        [
          "Members",
          (each) =>
            few(
              each.members.map((id) => named("resources", id)),
              12,
            ),
        ],
      ],
    }),
  );

export const hoursView = () =>
  page(
    listing({
      title: "Working hours",
      items: () => plan().calendars,
      adder: "Add working hours",
      edit: editCalendar,
      none: [
        "Work goes on around the clock",
        "Add working hours, then give them to people, or to the whole plan in its settings.",
      ],
      columns: [
        [
          "Name",
          (each) =>
            h("span.badges", null, opener(each, editCalendar), each.id === plan().calendar && badge("The plan's")),
          "name",
        ],
        ["Open", (each) => describeWeek(each.hours)],
        [
          "Public holidays",
          (each) => inPlace("calendar", each, "holidays", "Public holidays", inputs.text(), each.holidays),
          "minor",
        ],
        ["Also closed", (each) => few(comingFirst(each.closed).map(span), 2), "minor"],
        ["Also open", (each) => few(comingFirst(each.open).map(span), 2), "minor"],
      ],
    }),
  );

export const stockView = () =>
  page(
    listing({
      title: "Stock",
      items: () => plan().stocks,
      adder: "Add stock",
      edit: editStock,
      none: ["No stock", "Add materials or money that tasks use up or make. No task starts before there is enough."],
      columns: [
        ["Name", (each) => opener(each, editStock), "name"],
        [
          "At the start",
          (each) =>
            inPlace("stock", each, "initial", "Starting stock", inputs.number("0"), number(each.initial ?? 0, 3)),
          "tight",
        ],
        [
          "Deliveries",
          (each) => few(comingFirst(each.deliveries).map(({ at, amount }) => `${number(amount, 3)} on ${when(at)}`)),
        ],
      ],
    }),
    chart("stock", "Levels over time", () => plan().stocks && drawn()),
  );
