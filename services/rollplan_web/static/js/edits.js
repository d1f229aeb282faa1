// The one way an edit leaves the page: into the what-if under way, or else into the plan.

import { planPath, post, Refusal } from "./api.js";
import { toast } from "./dom.js";
import { loadPlan, plan, state } from "./store.js";
import { tryOut } from "./trial.js";

const ATTEMPTS = 5;

/** `build(plan)` gives the changes, or throws a Refusal. `label` says what they do, in a few words. */
export async function submit(label, build) {
  if (state.trial) return tryOut(label, build(plan()));
  return commit(label, build);
}

/** Changes are always built on the very revision they apply to: when another came first, they are built again. */
export async function commit(label, build) {
  const { id } = state;
  for (let attempt = 0; attempt < ATTEMPTS && id === state.id; attempt++) {
    const { revision, plan } = state.live;
    try {
      const receipt = await post(planPath(id, "/updates"), { expect_revision: revision, changes: build(plan) });
      toast(
        receipt.accepted ? label : "Stored, but not yet applied: rollplan is catching up. Check the history later.",
      );
      await loadPlan().catch(() => {}); // it is saved; the live feed brings the plan if this did not
      return;
    } catch (error) {
      if (error.status !== 409) throw error;
      await loadPlan();
    }
  }
  throw Refusal.of("The plan is being changed too quickly for your edit to get in. Try again.");
}
