// The forms for what tasks draw on: people and machines, groups, working hours and stock.

import { Refusal } from "../api.js";
import { submit } from "../edits.js";
import { openForm } from "../forms/dialog.js";
import { field, list, record, row, section, span } from "../forms/groups.js";
import { weeklyHours } from "../forms/hours.js";
import { choice, instant, names, number, text, ticks } from "../forms/inputs.js";
import { groups, named, plan } from "../store.js";
import { calendarOptions, editItem, nameField, options, saveLabel } from "./item.js";

export const OFFICE_HOURS = { "mon-fri": ["09:00-17:00"] };

export const zoneField = (placeholder) =>
  field("timezone", "Time zone", text({ placeholder, suggestions: ["UTC", ...Intl.supportedValuesOf("timeZone")] }));

function resourceFields(resource) {
  const usual = plan().calendar ? named("calendars", plan().calendar) : "around the clock";
  const hours = field("calendar", "Working hours", choice(calendarOptions(`The plan's (${usual})`)));
  const units = field("capacity", "How many", number("1"));
  const isPool =
    resource.capacity > 1 || resource.shifts || resource.absences?.some((each) => each.amount !== undefined);
  const absence = span(undefined, isPool && field("amount", "How many are away", number("All")));
  return [
    nameField("A person, a machine or a team"),
    row(hours, units),
    field(
      "groups",
      "Groups",
      names("design, first aid"),
      "Departments or skills, with commas between. A task can ask for anyone in a group.",
    ),
    field("absences", "Absences", list(absence, ["Add an absence", {}])),
    section(
      "Shifts",
      field(
        "shifts",
        "",
        list(record(row(hours, units)), ["Add a shift", {}]),
        "For a team with several shifts. Leave the working hours and number above empty.",
      ),
    ),
    section("Cost", field("cost_per_hour", "Cost per hour", number("0"))),
  ];
}

export const editResource = (id) =>
  editItem("resource", id, { title: "New person or machine", fields: resourceFields });

const calendarFields = (calendar) => [
  nameField("Office hours"),
  field("hours", "Open", weeklyHours, "Like 09:00-13:00, 14:00-18:00. A night is 22:00-06:00."),
  row(
    field("holidays", "Public holidays", text({ placeholder: "None" }), "A country or region: US, GB, ES-VC."),
    zoneField("The plan's"),
  ),
  field("closed", "Also closed", list(span(calendar.timezone), ["Add a closure", {}])),
  field("open", "Also open", list(span(calendar.timezone), ["Add extra hours", {}])),
];

export const editCalendar = (id) =>
  editItem("calendar", id, { title: "New working hours", fields: calendarFields, blank: { hours: OFFICE_HOURS } });

function stockFields() {
  const amount = field("amount", "Amount", number("", { required: "Say how much arrives." }));
  const delivery = record(row(field("at", "Arrives", instant({ required: true })), amount));
  return [
    nameField("Steel, budget…"),
    field("initial", "In stock at the plan's start", number("0")),
    field("deliveries", "Deliveries", list(delivery, ["Add a delivery", {}])),
  ];
}

export const editStock = (id) => editItem("stock", id, { title: "New stock", fields: stockFields });

/** A group exists only in its members, so this changes each of those who joined or left. */
export function editGroup(name) {
  const save = async (value, initial) => {
    const group = name ?? value.name;
    const changes = (plan) =>
      (plan.resources ?? []).flatMap(({ id, groups = [] }) => {
        const joins = value.members.includes(id);
        if (joins === initial.members.includes(id)) return [];
        return [
          {
            type: "resource.set",
            id,
            groups: [...groups.filter((other) => other !== group), ...(joins ? [group] : [])],
          },
        ];
      });
    if (changes(plan()).length) await submit(`Changed the group ${group}`, changes);
    else if (!name) throw new Refusal([{ path: "members", message: "Tick at least one member." }]);
  };
  openForm({
    title: name ? `Members of ${name}` : "New group",
    fields: [!name && nameField("A department or a skill"), field("members", "Members", ticks(options("resources")))],
    value: { members: groups().get(name) ?? [] },
    action: saveLabel(),
    save,
  });
}
