// The task form.

import { amounts, field, list, record, row, section } from "../forms/groups.js";
import { choice, duration, instant, number, text, tick } from "../forms/inputs.js";
import { conditions } from "../forms/links.js";
import { groups, plan } from "../store.js";
import { calendarOptions, editItem, nameField, options } from "./item.js";

const SPLITS = [
  ["", "Pauses outside working hours"],
  ["never", "Never pauses"],
  ["anytime", "May also give way to other work"],
];

export const whoOptions = () => [
  ...options("resources"),
  ...[...groups().keys()].map((name) => [name, `Anyone in ${name}`]),
];

const needs = () =>
  field(
    "uses",
    "Who and what it needs",
    amounts(
      whoOptions(),
      "Add a person, group or machine",
      "Add people and machines under People, then choose them here.",
    ),
  );

const stock = () => {
  const stocks = (adder) =>
    amounts(options("stocks"), adder, "Add materials or money under Stock, then choose them here.");
  return [
    field("consumes", "Uses up at its start", stocks("Add what it uses up")),
    field("produces", "Adds at its end", stocks("Add what it makes")),
  ];
};

const mode = () =>
  record(
    row(field("duration", "Work", duration("As above")), field("cost", "Cost", number("As above"))),
    needs(),
    section("Stock", ...stock()),
  );

const repeat = () =>
  record(
    row(
      field("every", "Every", duration("1w")),
      field("within", "Due within", duration("The same")),
      field("count", "How many times", number("No limit")),
    ),
    row(field("from", "First from", instant()), field("until", "Until", instant())),
  );

const actual = () =>
  record(
    row(field("start", "Started", instant()), field("end", "Finished", instant())),
    field("remaining", "Work left", duration()),
  );

/** Clearing both dates takes the report back, the mode and people stored with it included. */
const report = () => (value, label) => {
  const widget = actual()(value, label);
  const read = (...place) => {
    const facts = widget.read(...place);
    return facts?.start || facts?.end ? facts : undefined;
  };
  return { node: widget.node, read };
};

function fields(task) {
  const tasks = plan().tasks ?? [];
  const work = !tasks.some((other) => other.parent !== undefined && other.parent === task.id);
  const repeating = new Set(tasks.filter((other) => other.repeat).map((other) => other.id));
  const others = options("tasks", task.id).filter(([id]) => !repeating.has(id));
  const projects = [...new Set(tasks.map((other) => other.project).filter(Boolean))];
  const occurrences = Object.keys(task.occurrences ?? {}).map((n) => field(n, `Time ${n}`, report()));
  return [
    nameField("What is to be done"),
    row(
      work &&
        field(
          "duration",
          "Work",
          duration("4h, 2d, 1w"),
          task.modes ? "Unless a way below has its own." : "Leave empty for a milestone.",
        ),
      field("project", "Project", text({ suggestions: projects })),
    ),
    work && needs(),
    field("after", "Waits for", conditions(others)),
    section(
      "Dates and priority",
      row(field("not_before", "Not before", instant()), field("due", "Due", instant())),
      row(
        work && field("pin", "Starts exactly at", instant()),
        field("priority", "Priority", number("1"), "2 makes each late hour count twice."),
      ),
    ),
    work &&
      section(
        "Other ways to do it",
        field(
          "modes",
          "Ways",
          list(mode(), ["Add a way", {}]),
          "rollplan picks one of the ways listed here. What a way leaves empty is as above.",
        ),
      ),
    work && section("Stock and cost", ...stock(), field("cost", "Fixed cost", number("0"))),
    work &&
      section(
        "Pauses and set-up",
        row(
          field("split", "Pausing", choice(SPLITS)),
          field("calendar", "Only during", choice(calendarOptions("Its people's hours"))),
        ),
        row(
          field("min_fragment", "Shortest stint", duration()),
          field("setup", "Set-up each time", duration("0h")),
          field("teardown", "Clear-up each time", duration("0h")),
        ),
      ),
    work && section("Repeat", field("repeat", "", repeat())),
    section(
      work ? "Summary and optional work" : "Summary",
      field(
        "parent",
        "Part of",
        choice([["", "Nothing"], ...others]),
        "That task becomes a summary: it has no work of its own.",
      ),
      work && row(field("optional", "", tick("May be left out")), field("value", "Worth if done", number("0"))),
    ),
    task.actual &&
      section("Progress so far", field("actual", "", report(), "Clear both dates to take the report back.")),
    occurrences.length > 0 &&
      section(
        "Progress so far",
        field("occurrences", "", record(...occurrences), "Clear both dates to take a report back."),
      ),
  ].filter(Boolean);
}

export const editTask = (id) =>
  editItem("task", id, { title: "New task", fields, onRemove: "Links to it go with it." });
