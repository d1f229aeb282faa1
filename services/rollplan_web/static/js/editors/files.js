// Files coming in, dropped anywhere or chosen: a plan, an update, or someone's calendar.

import { address, pagePath, Refusal, upload } from "../api.js";
import { h, toast } from "../dom.js";
import { submit } from "../edits.js";
import { openForm } from "../forms/dialog.js";
import { field, record, row, section } from "../forms/groups.js";
import { choice, instant, text } from "../forms/inputs.js";
import { same } from "../merge.js";
import { canEdit, nameOf, state } from "../store.js";
import { count } from "../words.js";
import { nameField, options } from "./item.js";
import { createPlan, localZone } from "./plans.js";
import { zoneField } from "./supplies.js";

const COLUMNS = {
  name: "Task name",
  id: "Id",
  duration: "Duration",
  work: "Effort",
  start: "Start date",
  finish: "Finish date",
  due: "Due date",
  predecessors: "Waits for",
  resources: "People",
  project: "Project",
  parent: "Part of",
  percent: "% done",
};
const FLAGS = {
  start: "Start",
  timezone: "Time zone",
  "date-order": "Date order",
  "duration-unit": "Duration unit",
  decimal: "Decimal",
  sheet: "Sheet",
  encoding: "Encoding",
  column: "Column headings",
};
const AS_IN_FILE = ["", "Automatic"];
const isOwnFormat = (file) => /\.(ya?ml|json|sm|mm|rcp|rcmp)$/i.test(file.name);
const isTable = (file) => /\.(csv|tsv|txt|xls[xm])$/i.test(file.name);

const read = (file, how) => upload(address("page/read", { filename: file.name, options: JSON.stringify(how) }), file);

/** The readers' messages name the command line's flags; here those are the fields below. */
const inPageWords = (message) =>
  message
    .replace(/pass --(date-order|decimal) .*/, "choose --$1 below")
    .replace(/pass (--[\w-]+)( \w+=HEADER| to choose)?/g, "set $1 below")
    .replace(/--([\w-]+)( \w+=(HEADER)?)?/g, (whole, flag) =>
      Object.hasOwn(FLAGS, flag) ? `“${FLAGS[flag]}”` : whole,
    );

const notes = (title, lines, tone) =>
  lines.length > 0 &&
  h(
    `div.notice.${tone}`,
    null,
    h(
      "div",
      null,
      h("strong", null, title),
      h(
        "ul",
        null,
        lines.map((line) => h("li", null, inPageWords(line))),
      ),
    ),
  );

/** The answers to what a file may leave unsaid. */
function howFields(file) {
  const orders = [AS_IN_FILE, ["dmy", "Day first"], ["mdy", "Month first"], ["ymd", "Year first"]];
  const units = [AS_IN_FILE, ...["minutes", "hours", "days", "weeks"].map((unit) => [unit, unit])];
  const decimals = [AS_IN_FILE, ["point", "Point"], ["comma", "Comma"]];
  const columns = Object.entries(COLUMNS).map(([key, label]) =>
    field(key, label, text({ placeholder: "Found by itself" })),
  );
  return record(
    row(field("start", "Start", instant()), zoneField("As the file says")),
    isTable(file) &&
      section(
        "Dates, numbers and sheets",
        row(
          field("date_order", "Date order", choice(orders)),
          field("duration_unit", "Duration unit", choice(units)),
          field("decimal", "Decimal", choice(decimals)),
        ),
        row(
          field("sheet", "Sheet", text({ placeholder: "Found by itself" })),
          field("encoding", "Encoding", text({ placeholder: "Found by itself" })),
        ),
      ),
    isTable(file) && section("Column headings", field("columns", "", record(row(...columns)))),
  );
}

/** Shows what was read, or why not. Changing how to read it shows the new reading before anything is stored. */
async function preview(file, how, name) {
  const outcome = await read(file, how).catch((error) => (error instanceof Refusal ? error : Promise.reject(error)));
  if (outcome.changes) return applyUpdate(file, outcome.changes);
  const { plan, warnings = [], errors = [] } = outcome;
  const sizes =
    plan &&
    `${count(plan.tasks?.length ?? 0, "task")} and ${count(plan.resources?.length ?? 0, "person or machine", "people and machines")}`;
  const dialog = openForm({
    title: `Import ${file.name}`,
    intro: [
      plan && h("p", null, `Found ${sizes}. They become a new plan; no other plan is changed.`),
      notes(
        "This file cannot be read as it is",
        errors.map(({ path, message }) => (path ? `${path}: ${message}` : message)),
        "bad",
      ),
      notes("Worth checking", warnings, "warn"),
    ],
    fields: [plan && nameField(), !isOwnFormat(file) && field("how", "", howFields(file))],
    value: { name: name ?? (plan && nameOf(plan)), how },
    action: plan ? "Import" : "Read again",
    save: (value) =>
      plan && same(value.how ?? {}, how)
        ? createPlan(plan.id, { ...plan, name: value.name })
        : preview(file, value.how ?? {}, value.name),
  });
  for (const fold of dialog.node.querySelectorAll("details")) {
    fold.open ||= errors.some(({ message }) =>
      inPageWords(message)
        .match(/(?<=“).*?(?=”)/g)
        ?.some((name) => fold.textContent.includes(name)),
    );
  }
}

function applyUpdate(file, changes) {
  if (!state.live) return toast(`${file.name} holds changes to a plan. Open that plan, then drop it again.`, "bad");
  openForm({
    title: `Apply ${file.name}?`,
    intro: `It holds ${count(changes.length, "change")} to this plan.`,
    fields: [],
    action: "Apply",
    save: () => submit(`Applied ${file.name}`, () => changes),
  });
}

function importCalendar(file) {
  const targets = [
    ...options("resources").map(([id, name]) => [`resource:${id}`, `Absences of ${name}`]),
    ...options("calendars").map(([id, name]) => [`calendar:${id}`, `Closures of ${name}`]),
    ["plan:", "The start of a new plan"],
  ];
  async function save({ target }) {
    const [, kind, id] = /^(\w+):(.*)$/s.exec(target);
    if (kind === "plan") return preview(file, {});
    const { change, warnings } = await upload(
      address(pagePath(state.id, "/busy"), { filename: file.name, kind, id }),
      file,
    );
    const label = `Imported ${count((change.absences ?? change.closed).length, "event")} from ${file.name}`;
    await submit(label, () => [change]);
    if (warnings.length) toast(`${label}. ${warnings.join(" ")}`, "bad");
  }
  const hint = "A newer copy of the same calendar replaces the older.";
  openForm({
    title: `Import ${file.name}`,
    fields: [field("target", "Its events are", choice(targets), hint)],
    action: "Import",
    save,
  });
}

function importFile(file) {
  if (state.live && /\.ics$/i.test(file.name)) importCalendar(file);
  else preview(file, isTable(file) ? { timezone: localZone() } : {});
}

export function chooseFile() {
  const input = h("input", { type: "file", onchange: () => importFile(input.files[0]) });
  input.click();
}

export function acceptDrops() {
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  const show = (over) => document.body.classList.toggle("dropping", over);
  document.addEventListener("dragover", (event) => hasFiles(event) && (event.preventDefault(), show(canEdit())));
  document.addEventListener("dragleave", (event) => event.relatedTarget || show(false));
  document.addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    show(false);
    const files = event.dataTransfer.files;
    if (!canEdit()) toast("You may look at plans, but not import them.", "bad");
    else if (files.length !== 1) toast("Drop one file at a time.", "bad");
    else importFile(files[0]);
  });
}
