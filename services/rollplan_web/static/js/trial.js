// A what-if: edits are gathered and solved, and nothing is stored until they are applied.

import { pagePath, planPath, post } from "./api.js";
import { whenChanged } from "./dom.js";
import { clashes, itemOf } from "./merge.js";
import { nameOf, set, state, subscribe } from "./store.js";

export const changesOf = (steps) => steps.flatMap((step) => step.changes);

export const startTrial = () => set({ trial: { base: state.live.plan, steps: [] } });
export const endTrial = () => set({ trial: null });

const draft = async (steps) => (await post(pagePath(state.id, "/draft"), { changes: changesOf(steps) })).plan;

/** Rejects, leaving the what-if as it was, if the changes are refused. */
export async function tryOut(label, changes) {
  const steps = [...state.trial.steps, { label, changes }];
  const plan = await draft(steps);
  if (state.trial) solve(steps, plan);
}

export const undoStep = () => redo(state.trial.steps.slice(0, -1));

async function redo(steps) {
  const { base, steps: before } = state.trial;
  if (!steps.length) return set({ trial: { base, steps } });
  const plan = await draft(steps).catch((error) => error);
  if (state.trial?.steps !== before) return;
  if (plan instanceof Error) set({ trial: { base, steps, error: plan.message } });
  else solve(steps, plan);
}

async function solve(steps, plan) {
  const { base, schedule } = state.trial;
  set({ trial: { base, steps, plan, schedule, solving: true } });
  const outcome = await post(planPath(state.id, "/what-if"), { changes: changesOf(steps) }).then(
    (schedule) => ({ schedule }),
    (error) => ({ error: error.message }),
  );
  if (state.trial?.steps === steps) set({ trial: { base, steps, plan, ...outcome } });
}

// An answer for an older revision would mislead, so the what-if is worked out again on each new one.
const follow = whenChanged(
  () => state.connection === "live" && state.trial?.steps.length && redo([...state.trial.steps]),
);
subscribe(() => follow(state.live?.revision, state.connection));

/** The names of what others have changed since the what-if began, and applying it would overwrite. */
export function overwritten(plan) {
  const names = changesOf(state.trial.steps).flatMap(({ type, id, ...fields }) => {
    const [kind, verb] = type.split(".");
    const [base, current] = [itemOf(state.trial.base, kind, id), itemOf(plan, kind, id)];
    if (verb !== "set" || !(base || current)) return [];
    return !base || !current || clashes(fields, base, current).length ? [nameOf(current ?? base)] : [];
  });
  return [...new Set(names)];
}
