// A what-if: edits are gathered and solved, and nothing is stored until they are applied.

import { pagePath, planPath, post } from "./api.js";
import { whenChanged } from "./dom.js";
import { clashes, itemOf } from "./merge.js";
import { nameOf, set, state, subscribe } from "./store.js";

export const changesOf = (steps) => steps.flatMap((step) => step.changes);

export const startTrial = () => set({ trial: { base: state.live.plan, steps: [] } });
export const endTrial = () => set({ trial: null });

/** Rejects, leaving the what-if as it was, if the changes are refused. */
export const tryOut = (label, changes) => work([...state.trial.steps, { label, changes }]);
export const undoStep = () => retry(state.trial.steps.slice(0, -1));

async function work(steps) {
  const base = state.trial.base;
  const changes = changesOf(steps);
  if (!steps.length) return set({ trial: { base, steps } });
  const { plan } = await post(pagePath(state.id, "/draft"), { changes });
  if (state.trial?.base !== base) return;
  set({ trial: { base, steps, plan, schedule: state.trial.schedule, solving: true } });
  const settle = (values) => {
    if (state.trial?.steps === steps) set({ trial: { ...state.trial, solving: false, ...values } });
  };
  post(planPath(state.id, "/what-if"), { changes }).then(
    (schedule) => settle({ schedule }),
    (error) => settle({ schedule: null, error: error.message }),
  );
}

function retry(steps) {
  work(steps).catch((error) => state.trial && set({ trial: { base: state.trial.base, steps, error: error.message } }));
}

// An answer for an older revision would mislead, so the what-if is worked out again on each new one.
const follow = whenChanged(() => state.trial?.steps.length && retry([...state.trial.steps]));
subscribe(() => follow(state.live?.revision));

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
