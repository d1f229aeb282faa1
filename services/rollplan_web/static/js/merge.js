// Turns what someone changed into a change that leaves everyone else's edits standing.

import { Refusal } from "./api.js";
import { find, groups } from "./store.js";

const sorted = (_, value) =>
  value?.constructor === Object
    ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
    : value;

export const same = (a, b) => JSON.stringify(a ?? null, sorted) === JSON.stringify(b ?? null, sorted);

export const itemOf = (plan, kind, id) => (kind === "plan" ? plan : find(plan[`${kind}s`], id));

/** The fields that differ, with null for those emptied. */
export function difference(before, after) {
  const keys = Object.keys({ ...before, ...after }).filter((key) => !same(before[key], after[key]));
  return Object.fromEntries(keys.map((key) => [key, after[key] ?? null]));
}

/** Those of `fields` that someone else gave another value between `base` and `current`. */
export const clashes = (fields, base, current) =>
  Object.keys(fields).filter((key) => !same(base[key], current[key]) && !same(fields[key], current[key]));

/** Edits one item. A clash is refused once, beside its field; saving again then means "use mine". */
export function editor(kind, item, describe) {
  let base = item;
  return (plan, fields) => {
    const current = itemOf(plan, kind, item.id);
    if (!current) throw Refusal.of("Someone removed this while you were editing it, so it cannot be saved.");
    const errors = clashes(fields, base, current).map((path) => ({
      path,
      message: `Someone else changed this to “${describe(path, current[path])}” meanwhile. Save again to replace theirs with yours.`,
    }));
    if (errors.length) {
      base = current;
      throw new Refusal(errors);
    }
    return [{ type: `${kind}.set`, ...(kind === "plan" ? {} : { id: item.id }), ...fields }];
  };
}

/** `wanted`, or with the first number after it that makes it free. */
export function freeId(wanted, taken, gap = " ") {
  let id = wanted;
  for (let n = 2; taken(id); n++) id = `${wanted}${gap}${n}`;
  return id;
}

/** Adds an item. Its first name is its id, so that messages about it read well. */
export function creation(plan, kind, fields) {
  const reserved = (id) => (kind === "resource" && groups(plan).has(id)) || (kind === "calendar" && id === "always");
  const id = freeId(fields.name, (id) => itemOf(plan, kind, id) || reserved(id));
  return [{ type: `${kind}.set`, ...fields, id }];
}
