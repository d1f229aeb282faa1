// Making, setting up and deleting whole plans.

import { get, planPath, post } from "../api.js";
import { button, toast } from "../dom.js";
import { commit } from "../edits.js";
import { openForm } from "../forms/dialog.js";
import { field, list, row, section } from "../forms/groups.js";
import { choice, duration, instant, number, tick } from "../forms/inputs.js";
import { freeId } from "../merge.js";
import { nameOf, plan, state } from "../store.js";
import { wallClock } from "../words.js";
import { calendarOptions, nameField, saveLabel, saver } from "./item.js";
import { OFFICE_HOURS, zoneField } from "./supplies.js";

const TERMS = [
  ["lateness", "Meet due dates"],
  ["value", "Do the most valuable optional work"],
  ["makespan", "Finish early"],
  ["changes", "Move few tasks"],
  ["cost", "Keep the cost low"],
];

const wallClockField = () =>
  field(
    "clock",
    "",
    tick("Keep up with the real time", "wall"),
    "Work that nobody reports as started slips as time passes. Otherwise you move the status date yourself.",
  );

export const localZone = () => Intl.DateTimeFormat().resolvedOptions().timeZone;

/** Stores a plan under an id that no other has, and opens it. */
export async function createPlan(wanted, content, view = "") {
  const taken = new Set((await get("api/plans")).map((each) => each.id));
  const plain = wanted
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/[^\w-]+/g, "-")
    .replace(/^-|-$/g, "");
  const id = freeId(plain.slice(0, 58) || "plan", (id) => taken.has(id), "-");
  // Revision 0 means "there is none", in case someone takes the id this very moment.
  const receipt = await post(planPath(id, "/updates"), {
    expect_revision: 0,
    changes: [{ type: "plan.put", plan: { ...content, id } }],
  });
  if (receipt.accepted) location.hash = `#/plans/${id}${view}`;
  else toast("Stored, but not yet applied: rollplan is catching up. The plan will appear in the list.");
}

export function newPlan() {
  const office = { calendar: "Office hours", calendars: [{ id: "Office hours", hours: OFFICE_HOURS }] };
  openForm({
    title: "New plan",
    fields: [
      nameField("Spring projects"),
      row(field("start", "Starts", instant({ required: true })), zoneField("UTC")),
      field("office", "", tick("Work Monday to Friday, 09:00–17:00"), "You can change this under Hours."),
      wallClockField(),
    ],
    value: {
      start: wallClock(new Date().toISOString(), localZone())[0],
      timezone: localZone(),
      office: true,
      clock: "wall",
    },
    action: "Create plan",
    save: ({ office: keepsHours, ...settings }) =>
      createPlan(settings.name.toLowerCase(), { ...settings, ...(keepsHours && office) }, "/tasks"),
  });
}

export async function openExample(name) {
  try {
    await createPlan(name, await get(`page/examples/${name}`));
  } catch (error) {
    toast(error.message, "bad");
  }
}

export function editSettings() {
  const { tasks, resources, calendars, stocks, ...settings } = plan();
  const dialog = openForm({
    title: "Plan settings",
    wide: true,
    value: { objective: TERMS.map(([term]) => term), ...settings, name: nameOf(settings) },
    fields: [
      nameField(),
      row(field("start", "Starts", instant({ required: true })), zoneField("UTC")),
      row(
        field("now", "Status date", instant(), "No work is planned before it. It only moves forward."),
        field("horizon", "Must end by", instant()),
      ),
      wallClockField(),
      row(
        field("calendar", "Usual working hours", choice(calendarOptions("Around the clock").slice(0, -1))),
        field("hours_per_day", "Hours in a day of work", number("8")),
      ),
      section(
        "What matters",
        field("objective", "Most important first", list(choice(TERMS), ["Add an aim", "cost"])),
        row(
          field("tolerance", "Delay allowed to move less, %", number("2", { scale: 100 })),
          field("freeze", "Hold the next", duration("0h"), "Tasks starting this soon stay put."),
        ),
      ),
    ],
    action: saveLabel(),
    save: saver("plan", plan()),
    extra: !state.trial && button("Delete plan…", () => deletePlan(dialog), "quiet.risky"),
  });
}

function deletePlan(settings) {
  const name = nameOf(plan());
  openForm({
    title: `Delete ${name}?`,
    intro: "Its tasks, people and schedule go for everyone. Download the plan first if you may want it back.",
    fields: [],
    action: "Delete plan",
    tone: "danger",
    save: async () => {
      await commit(`Deleted ${name}`, () => [{ type: "plan.delete" }]);
      settings.close();
      location.hash = "#/";
    },
  });
}
