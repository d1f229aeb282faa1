// The list of tasks, with a line for adding one quickly.

import { badge, button, empty, h, whenChanged } from "../dom.js";
import { add } from "../editors/item.js";
import { editTask, whoOptions } from "../editors/task.js";
import { form } from "../forms/form.js";
import { field, record, row } from "../forms/groups.js";
import * as inputs from "../forms/inputs.js";
import { canEdit, drawn, find, nameOf, plan, set } from "../store.js";
import { amounts, condition, count, duration, hours, when } from "../words.js";
import { inPlace, opener, table } from "./table.js";

const PAGE = 200;

/** Summaries first, each followed by its parts. */
function outline(tasks) {
  const children = Map.groupBy(tasks, (task) => task.parent);
  const under = (parent, depth) =>
    (children.get(parent) ?? []).flatMap((task) => [
      { ...task, depth, summary: children.has(task.id) },
      ...under(task.id, depth + 1),
    ]);
  return under(undefined, 0);
}

export function standing(id) {
  const schedule = drawn();
  const [placed, late] = [find(schedule?.tasks, id), find(schedule?.late, id)];
  return [
    placed?.state === "done" && badge("Done", "good"),
    placed?.state === "started" && badge("Started", "info"),
    late && badge(`${hours(late.hours)} late`, "bad"),
    placed?.critical && badge("Critical"),
    find(schedule?.changes.moves, id) && badge("Moved", "warn"),
    schedule?.skipped.includes(id) && badge("Left out"),
  ];
}

function work(task) {
  if (task.summary) return h("span.muted", null, "Summary");
  if (task.modes) return count(task.modes.length, "way");
  return inPlace("task", task, "duration", "Work", inputs.duration(), duration(task.duration) || "Milestone");
}

function planned(task) {
  const placed = find(drawn()?.tasks, task.id);
  if (task.repeat) return `Every ${duration(task.repeat.every)}`;
  return placed && button(when(placed.start), () => set({ selected: task.id }), "cell", { title: "Why then?" });
}

const COLUMNS = [
  ["Task", (task) => h(`span.depth-${Math.min(task.depth, 3)}`, null, opener(task, editTask)), "name"],
  ["Project", (task) => inPlace("task", task, "project", "Project", inputs.text(), task.project), "minor"],
  ["Work", work, "tight"],
  ["Needs", (task) => amounts(task.uses, "resources"), "minor"],
  ["Waits for", (task) => task.after?.map(condition).join(", "), "minor"],
  ["Due", (task) => task.due && when(task.due), "minor tight"],
  ["Starts", planned, "tight"],
  ["Status", (task) => h("span.badges", null, standing(task.id)), "minor"],
];

function quickAdd() {
  const holder = h("div.quick");
  // Their options change under an open form, so these two are plain selects that are refilled in place.
  const who = h("select", { "aria-label": "Who" });
  const after = h("select", { "aria-label": "After" });
  const pick = (select, toValue) => () => ({
    node: h("span.control", null, select),
    read: () => (select.value ? toValue(select.value) : undefined),
  });
  const fields = record(
    row(
      field("name", "New task", inputs.text({ placeholder: "What is to be done", required: "Give it a name." })),
      field("duration", "Work", inputs.duration("4h, 2d, 1w", "Say how long: 4h, or 0 for a milestone.")),
      field(
        "uses",
        "Who",
        pick(who, (id) => ({ [id]: 1 })),
      ),
      field(
        "after",
        "After",
        pick(after, (id) => [id]),
      ),
    ),
  )();
  const save = async (value) => {
    const texts = [...node.querySelectorAll("input")].map((input) => [input, input.value]);
    await add("task", value);
    for (const [input, text] of texts) if (input.value === text) input.value = "";
    after.value = "";
    if (node.contains(document.activeElement)) texts[0][0].focus();
  };
  const { node } = form(fields, save, (line, general) => [line, h("button.primary", null, "Add"), general]);
  holder.append(node);
  const refill = (select, first) =>
    whenChanged((text) => {
      const chosen = select.value;
      select.replaceChildren(
        ...[["", first], ...JSON.parse(text)].map(([value, name]) =>
          h("option", { value, selected: value === chosen }, name),
        ),
      );
    });
  const [refillWho, refillAfter] = [refill(who, "Nobody in particular"), refill(after, "Nothing")];
  return {
    node: holder,
    update() {
      refillWho(JSON.stringify(whoOptions()));
      refillAfter(
        JSON.stringify((plan().tasks ?? []).filter((task) => !task.repeat).map((task) => [task.id, nameOf(task)])),
      );
    },
  };
}

export function tasksView() {
  let limit = PAGE;
  const search = h("input", { type: "search", placeholder: "Filter", "aria-label": "Filter tasks", oninput: update });
  const total = h("span.muted");
  const list = table("Tasks", COLUMNS);
  const more = button("Show more", () => ((limit += PAGE), update()));
  const quick = canEdit() && quickAdd();
  const nothing = empty(
    "No tasks yet",
    "Type the first one above. Add who does the work under People, and rollplan finds the best order.",
  );

  function update() {
    const tasks = outline(plan().tasks ?? []);
    const words = search.value.toLowerCase().split(/\s+/);
    const found = tasks.filter((task) => {
      const text =
        `${task.id} ${task.name ?? ""} ${task.project ?? ""} ${amounts(task.uses, "resources")}`.toLowerCase();
      return words.every((word) => text.includes(word));
    });
    list.show(found.slice(0, limit));
    total.textContent = (found.length < tasks.length ? `${found.length} of ` : "") + count(tasks.length, "task");
    more.hidden = found.length <= limit;
    list.node.hidden = !found.length;
    nothing.hidden = tasks.length > 0;
    if (quick) quick.update();
  }

  const tools = h(
    "div.toolbar",
    null,
    search,
    total,
    h("span.spacer"),
    canEdit() && button("New task with details", () => editTask()),
  );
  return {
    node: h("div.page", null, quick && quick.node, tools, list.node, nothing, h("div.actions", null, more)),
    update,
  };
}
