// Adding, changing and removing one task, resource, calendar or stock.

import { Refusal } from "../api.js";
import { button } from "../dom.js";
import { submit } from "../edits.js";
import { openForm } from "../forms/dialog.js";
import { field } from "../forms/groups.js";
import { text } from "../forms/inputs.js";
import { creation, difference, editor, itemOf, same } from "../merge.js";
import { nameOf, plan, state } from "../store.js";
import { fieldValue } from "../words.js";

export const nameField = (placeholder) => field("name", "Name", text({ placeholder, required: "Give it a name." }));

export const options = (key, except) =>
  (plan()[key] ?? []).filter((item) => item.id !== except).map((item) => [item.id, nameOf(item)]);

export const calendarOptions = (unset) => [["", unset], ...options("calendars"), ["always", "Around the clock"]];

export const saveLabel = () => (state.trial ? "Try it" : "Save");

export const add = (kind, value) => submit(`Added ${value.name}`, (plan) => creation(plan, kind, value));

/** A form's `save` for an existing item: it sends only the fields that were changed. */
export function saver(kind, item) {
  const edit = editor(kind, item, fieldValue);
  return async (value, initial) => {
    const fields = difference(initial, value);
    if (Object.keys(fields).length) await submit(`Changed ${value.name ?? nameOf(item)}`, (plan) => edit(plan, fields));
  };
}

/** With no `id`, adds one that starts as `blank`. */
export function editItem(kind, id, { title, fields, blank = {}, onRemove = "" }) {
  const item = id == null ? null : itemOf(plan(), kind, id);
  const dialog = openForm({
    title: item ? `Edit ${nameOf(item)}` : title,
    wide: true,
    fields: fields(item ?? blank),
    value: item ? { ...item, name: nameOf(item) } : blank,
    action: saveLabel(),
    save: item ? saver(kind, item) : (value) => add(kind, value),
    extra: item && button("Remove…", () => remove(kind, item, onRemove, dialog), "quiet.risky"),
  });
}

function remove(kind, item, consequence, dialog) {
  let seen = item;
  function changes(plan) {
    const current = itemOf(plan, kind, item.id);
    if (current && !same(current, seen)) {
      seen = current;
      throw Refusal.of("Someone else has just changed this. Choose Remove again if it should still go.");
    }
    return [{ type: `${kind}.remove`, id: item.id }];
  }
  openForm({
    title: `Remove ${nameOf(item)}?`,
    intro: `It is taken out of the plan. ${consequence}`,
    fields: [],
    action: "Remove",
    tone: "danger",
    save: () => submit(`Removed ${nameOf(item)}`, changes).then(dialog.close),
  });
}
