// What the page knows, and who is told when it changes.

import { get, orNull, planPath } from "./api.js";

export const state = {
  session: { can_edit: false, feed_token: null, examples: [] },
  id: null,
  connection: "connecting", // or "live", "lost", "signed-out"
  missing: false,
  live: null, // {revision, plan}
  schedule: null, // the newest, with or without tasks
  good: null, // the newest that schedules the plan
  trial: null, // the what-if under way
  selected: null, // a task's id
};

const listeners = new Set();

export const subscribe = (listener) => listeners.add(listener);

export function set(values) {
  Object.assign(state, values);
  for (const listener of listeners) listener();
}

export const isGood = (schedule) => ["optimal", "feasible"].includes(schedule?.status);
export const canEdit = () => state.session.can_edit;

// During a what-if every view shows the trial in place of the live plan.
export const plan = () => state.trial?.plan ?? state.live?.plan;
export const newest = () => state.trial?.schedule ?? state.schedule;
export const drawn = () => (isGood(state.trial?.schedule) ? state.trial.schedule : state.good);

export function solving() {
  if (state.trial?.steps.length) return state.trial.solving;
  return !state.schedule?.final || state.schedule.revision < state.live.revision;
}

const indexes = new WeakMap();

/** The item with this id, from a list that is never changed in place. */
export function find(items, id) {
  if (!items) return undefined;
  if (!indexes.has(items)) indexes.set(items, new Map(items.map((item) => [item.id, item])));
  return indexes.get(items).get(id);
}

export const nameOf = (item) => item.name || item.id;
export const named = (key, id) => nameOf(find(plan()[key], id) ?? { id });
export const taskName = (id) => nameOf(find(plan().tasks, id) ?? find(drawn()?.tasks, id) ?? { id });

/** Each group's members. */
export function groups(of = plan()) {
  const members = new Map();
  for (const resource of of.resources ?? []) {
    for (const group of resource.groups ?? []) members.set(group, [...(members.get(group) ?? []), resource.id]);
  }
  return members;
}

let [asked, answered] = [0, 0];

/** The answer to the latest question stands, not the highest revision: a restored backup counts from lower. */
export async function loadPlan() {
  const [id, turn] = [state.id, ++asked];
  const live = await get(planPath(id)).catch(orNull);
  if (id !== state.id || turn < answered) return;
  answered = turn;
  set(live ? { live, missing: false } : { missing: true });
}
