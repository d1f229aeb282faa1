// What must be read before the view below it: a lost connection, a what-if, and why there is no schedule.

import { Refusal } from "../api.js";
import { button, h, toast } from "../dom.js";
import { editSettings } from "../editors/plans.js";
import { editResource, editGroup, editStock } from "../editors/supplies.js";
import { editTask } from "../editors/task.js";
import { commit } from "../edits.js";
import { confirm } from "../forms/dialog.js";
import { same } from "../merge.js";
import { canEdit, drawn, find, groups, isGood, nameOf, newest, plan, state } from "../store.js";
import { changesOf, endTrial, overwritten, undoStep } from "../trial.js";
import { count, few, sentence, shift } from "../words.js";
import { ownerOf } from "./detail.js";

const MOST_NAMES = 8;

const notice = (tone, title, content, ...actions) =>
  h(`div.notice.${tone}`, null, h("div", null, h("strong", null, title), content), h("div.actions", null, actions));

export function connectionNotice() {
  if (state.connection === "signed-out") {
    return notice(
      "warn",
      "Signed out",
      h("p", null, "The access token has changed."),
      button("Sign in again", () => location.reload()),
    );
  }
  const text = "What you see may be out of date, and edits cannot be saved. Reconnecting by itself…";
  return state.connection === "lost" && notice("warn", "Disconnected", h("p", null, text));
}

/** A way into the form of whatever a problem names. Messages use ids, which the page shows nowhere else. */
function mender(id) {
  const [item, edit] =
    [
      [ownerOf(id), editTask],
      [find(plan().resources, id), editResource],
      [find(plan().stocks, id), editStock],
      [groups().has(id) && { id }, editGroup],
    ].find(([item]) => item) ?? [];
  if (!item) return null;
  const name = nameOf(item);
  const label = name.toLowerCase() === item.id.toLowerCase() ? name : `${name} (${item.id})`;
  return canEdit() ? button(`Edit ${label}`, () => edit(item.id), "link") : h("span.hint", null, label);
}

function problemNotice() {
  const schedule = newest();
  if (!schedule || isGood(schedule) || state.trial?.solving) return null;
  const mends = ({ code, ids }) => [
    ids.slice(0, MOST_NAMES).map(mender),
    code === "horizon_short" && canEdit() && button("Plan settings", editSettings, "link"),
  ];
  const problem = (each) => h("li", null, sentence(each.message), h("span.mends", null, mends(each)));
  const subject = schedule === state.schedule ? "This plan" : "This what-if";
  return notice(
    "bad",
    schedule.status === "infeasible" ? `${subject} cannot be scheduled` : "No schedule was found in the time allowed",
    [
      h(
        "ul",
        null,
        schedule.problems.map(problem),
        schedule.notes.map((note) => h("li", null, sentence(note))),
      ),
      drawn()?.tasks.length > 0 &&
        h("p.muted", null, `The schedule shown is the last good one, from revision ${drawn().revision}.`),
    ],
  );
}

function notesNotice() {
  const notes = isGood(newest()) ? newest().notes : [];
  return (
    notes.length > 0 &&
    h(
      "details.notice",
      null,
      h("summary", null, count(notes.length, "note"), " on this schedule"),
      h(
        "ul",
        null,
        notes.map((note) => h("li", null, sentence(note))),
      ),
    )
  );
}

let applying = false;

async function apply() {
  if (applying) return;
  const agreed = overwritten(state.live.plan);
  const warning = `Someone else changed ${few(agreed)} after you began this what-if. Applying it replaces their edit with yours.`;
  if (agreed.length && !(await confirm("Replace someone else's edit?", warning, "Apply anyway"))) return;
  const { steps } = state.trial;
  applying = true;
  try {
    await commit("Applied the what-if", (plan) => {
      if (!same(overwritten(plan), agreed))
        throw Refusal.of("Someone has just changed the plan. Look at the what-if again.");
      return changesOf(steps);
    });
    endTrial();
  } catch (error) {
    toast(error.message, "bad");
  } finally {
    applying = false;
  }
}

function verdict({ schedule, solving, error }) {
  if (error) return `It could not be worked out: ${error}`;
  if (solving) return "Working it out…";
  if (!isGood(schedule)) return "It leaves no schedule.";
  const { end_hours: end, moved } = schedule.changes;
  const tasks = (n) => (n ? count(n, "task") : "nothing");
  const [late, lateNow] = [schedule.late.length, state.good?.late.length ?? 0];
  const against = late === lateNow ? "" : ` (now ${lateNow || "none"})`;
  return `The plan would finish ${end ? shift(end) : "at the same time"}, with ${tasks(moved.length)} moved and ${tasks(late)} late${against}.`;
}

function trialNotice() {
  const { trial } = state;
  if (!trial) return null;
  if (!trial.steps.length) {
    const text =
      "Change any task or person, or report an absence, to see what would follow. Nothing is stored until you apply it.";
    return notice("trial", "What if…", h("p", null, text), button("Leave", endTrial));
  }
  return notice(
    "trial",
    `What if: ${trial.steps.map((step) => step.label).join("; ")}`,
    h("p", null, verdict(trial)),
    button("Undo last", undoStep, "quiet"),
    button("Discard", endTrial),
    button("Apply", apply, "primary", { disabled: Boolean(trial.solving) }),
  );
}

export const planNotices = () => [connectionNotice(), trialNotice(), problemNotice(), notesNotice()];
